import { andThen, type Awaitable } from '../../basics/awaitable';
import { unavailable, type Refused } from '../../verdict/refused';
import type { Decoded } from '../jws/decode';
import type { SigningKey } from '../jws/keys';
import { invalidToken, shown } from '../token/invalid-token';
import { issuerFor } from '../token/issuer';
import type { KeySource } from './key-source';

/** The key that signed the token. `jku`, `x5u` and `jwk` in its header are never looked at. */
export function findSigner(token: Decoded, source: KeySource, now: number): Awaitable<SigningKey> {
  return andThen(source.current(now), (keys) => {
    const known = candidates(keys, token);
    return andThen(
      firstThatSigned(token, known),
      (signer) => signer ?? findNewSigner(token, source, now, known),
    );
  });
}

async function findNewSigner(
  token: Decoded,
  source: KeySource,
  now: number,
  known: readonly SigningKey[],
): Promise<SigningKey> {
  const fresh = candidates(await source.afterMiss(now), token).filter((key) => !known.includes(key));
  const signer = await firstThatSigned(token, fresh);
  if (signer) return signer;
  throw unsigned(token, source, [...known, ...fresh]);
}

function unsigned(
  { header: { kid, alg } }: Decoded,
  source: KeySource,
  tried: readonly SigningKey[],
): Refused {
  // Unless it names a key that we have, its key may be a new one that we cannot fetch.
  const namesKnownKey = kid != null && tried.some((key) => key.kid === kid);
  if (source.failure !== undefined && !namesKnownKey) return unavailable(source.failure);
  if (tried.length > 0)
    return invalidToken(
      "The access token's signature is not valid.",
      (!namesKnownKey && source.skipped.trim()) || undefined,
    );
  return invalidToken(
    'The access token is not signed with a key of its issuer.',
    `No key fits kid ${shown(kid)} and alg ${shown(alg)}.${source.skipped}`,
  );
}

/** The keys that the token may be checked with. */
export function candidates(
  keys: readonly SigningKey[],
  { header, claims, algorithm }: Decoded,
): SigningKey[] {
  return keys.filter(
    (key) =>
      key.algorithms.includes(algorithm) &&
      (header.kid == null || key.kid === undefined || key.kid === header.kid) &&
      (key.issuer === undefined || issuerFor(key.issuer, claims.tid) === claims.iss),
  );
}

function firstThatSigned(
  token: Decoded,
  keys: readonly SigningKey[],
  index = 0,
): Awaitable<SigningKey | undefined> {
  const key = keys[index];
  return (
    key && andThen(key.hasSigned(token), (holds) => (holds ? key : firstThatSigned(token, keys, index + 1)))
  );
}
