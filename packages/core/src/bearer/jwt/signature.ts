import { unavailable } from '../../verdict/refused';
import { invalidToken, shown } from '../token/invalid-token';
import { issuerFor } from '../token/issuer';
import type { Decoded } from './decode';
import type { KeySource } from './key-source';
import type { SigningKey } from './keys';

/** The key that signed the token. `jku`, `x5u` and `jwk` in its header are never looked at. */
export async function findSigner(
  token: string,
  decoded: Decoded,
  source: KeySource,
  now: number,
): Promise<SigningKey> {
  const known = candidates(await source.current(now), decoded);
  let signer = await firstThatSigned(token, decoded, known);
  if (signer) return signer;

  const fresh = candidates(await source.afterMiss(now), decoded).filter((key) => !known.includes(key));
  signer = await firstThatSigned(token, decoded, fresh);
  if (signer) return signer;

  const tried = [...known, ...fresh];
  const { kid, alg } = decoded.header;
  // Unless it names a key that we have, its key may be a new one that we cannot fetch.
  const namesKnownKey = kid !== undefined && tried.some((key) => key.kid === kid);
  if (source.failure !== undefined && !namesKnownKey) throw unavailable(source.failure);
  if (tried.length > 0) throw invalidToken("The access token's signature is not valid.");
  throw invalidToken(
    'The access token is not signed with a key of its issuer.',
    `No key fits kid ${shown(kid)} and alg ${shown(alg)}.`,
  );
}

function candidates(keys: readonly SigningKey[], { header, claims, algorithm }: Decoded): SigningKey[] {
  return keys.filter(
    (key) =>
      key.algorithms.includes(algorithm) &&
      (header.kid === undefined || key.kid === undefined || key.kid === header.kid) &&
      (key.issuer === undefined || issuerFor(key.issuer, claims.tid) === claims.iss),
  );
}

async function firstThatSigned(
  token: string,
  { algorithm }: Decoded,
  keys: readonly SigningKey[],
): Promise<SigningKey | undefined> {
  for (const key of keys) {
    try {
      if (await key.hasSigned(token, algorithm)) return key;
    } catch {
      // Not this one. A key that is broken or too weak verifies nothing.
    }
  }
  return undefined;
}
