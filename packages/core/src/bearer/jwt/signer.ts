import { andThen, type Awaitable } from '../../basics/awaitable';
import type { Refused } from '../../verdict/refused';
import type { Decoded } from '../jws/decode';
import { HMAC_ALGORITHMS, type SigningKey } from '../jws/keys';
import { offerOfAllowance } from '../token/allowances';
import { invalidToken, shown } from '../token/invalid-token';
import { issuerFor } from '../token/issuer';
import { keysUnavailable, type KeySource } from './key-source';

/** The key that signed the token. `jku`, `x5u` and `jwk` in its header are never looked at. */
export function findSigner(token: Decoded, source: KeySource, now: number): Awaitable<SigningKey> {
  // No fetch could bring its key.
  if (source.isPublished && HMAC_ALGORITHMS.includes(token.algorithm)) throw noKeyFits(token, '');

  return andThen(source.current(now), (known) => {
    for (const key of known) if (mayHaveSigned(key, token) && key.hasSigned(token)) return key;
    return andThen(source.afterMiss(now), (fresh) => {
      const signer = fresh.find(
        (key) => !known.includes(key) && mayHaveSigned(key, token) && key.hasSigned(token),
      );
      if (signer) return signer;
      throw unsigned(token, source, [...known, ...fresh]);
    });
  });
}

function mayHaveSigned(key: SigningKey, { header, claims, algorithm }: Decoded): boolean {
  return (
    key.algorithms.includes(algorithm) &&
    (header.kid == null || key.kid === undefined || key.kid === header.kid) &&
    (key.issuer === undefined || (claims.iss != null && issuerFor(key.issuer, claims.tid) === claims.iss))
  );
}

function unsigned(token: Decoded, source: KeySource, keys: readonly SigningKey[]): Refused {
  const { kid } = token.header;
  const tried = keys.filter((key) => mayHaveSigned(key, token));
  // Unless it names a key that we have, its key may be a new one that we cannot fetch.
  const namesKnownKey = kid != null && tried.some((key) => key.kid === kid);
  if (source.failure !== undefined && !namesKnownKey) return keysUnavailable(source.failure);

  const isForLongerSecret =
    HMAC_ALGORITHMS.includes(token.algorithm) &&
    keys.some((key) => key.algorithms.includes('HS256') && !tried.includes(key));
  const untried = isForLongerSecret
    ? ` A secret is shorter than the hash of ${token.algorithm}. ${offerOfAllowance('short-secret')}`
    : source.skipped;
  if (tried.length === 0) return noKeyFits(token, untried);
  const cause = (!namesKnownKey && untried.trim()) || undefined;
  return invalidToken('signature', "The access token's signature is not valid.", cause, 'other keys');
}

function noKeyFits({ header: { kid, alg } }: Decoded, untried: string): Refused {
  const cause = `No key fits kid ${shown(kid)} and alg ${shown(alg)}.${untried}`;
  return invalidToken(
    'unknown-key',
    'The access token is not signed with a key of its issuer.',
    cause,
    'other keys',
  );
}
