import type { LRUCache } from 'lru-cache';
import { andThen, type Awaitable } from '../basics/awaitable';
import { boundedCache } from '../basics/cache';
import type { Context } from '../context';
import type { Refused } from '../verdict';
import { accessTokenOf, checkDepth, checkLifetime, recordOf, type AccessToken } from './claims';
import { issuerFor } from './issuers';
import { HMAC_ALGORITHMS, type SigningKey } from './jwk';
import { keysUnavailable, type KeySource } from './jwks';
import type { Decoded } from './jws';
import { checkAlgorithm, CLAIM_CHECKS, parseJwt } from './jwt-checks';
import { parseJwtSettings, type JwtOptions, type JwtSettings } from './jwt-options';
import { invalidToken, offerOfAllowance, forLog } from './refusals';
import { HAS_KEYS, type BearerRecord, type TokenValidator } from './scheme';

/** Validates access tokens that are JWTs. For the `bearer` option. */
export function jwt<User = string, Data = never>(
  options: JwtOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>> {
  return jwtValidator(parseJwtSettings(options)) as TokenValidator<User, Data>;
}

export function jwtValidator(settings: JwtSettings): TokenValidator {
  const { issuers, maxCachedTokens } = settings;
  const seen = maxCachedTokens > 0 ? new SeenTokens(maxCachedTokens) : undefined;

  function validate(text: string, context: Context): Awaitable<BearerRecord> {
    const now = context.now();
    const known = seen?.find(text);
    const verified = known ? recheck(known, context, now) : check(text, context, now);
    return andThen(verified, (token) => {
      // The keys may have taken their time.
      checkLifetime(token.claims, settings, token === verified ? now : context.now());
      return recordOf(text, token, settings, context);
    });
  }

  /** An issuer that is removed, or a key that is withdrawn, is out at once. */
  function recheck(known: Verified, context: Context, now: number): Awaitable<Verified> {
    const keys = andThen(issuers.keysFor(known.claims, context), (source) => source.current(now));
    return andThen(keys, (current) =>
      current.includes(known.signer) ? known : check(known.text, context, now),
    );
  }

  function check(text: string, context: Context, now: number): Awaitable<Verified> {
    const decoded = parseJwt(text, settings);
    return andThen(issuers.keysFor(decoded.claims, context), (source) =>
      context.call(source, text, () => verify(text, decoded, source, now)),
    );
  }

  function verify(text: string, decoded: Decoded, source: KeySource, now: number): Awaitable<Verified> {
    checkAlgorithm(decoded, settings);
    return andThen(findSigner(decoded, source, now), (signer) => {
      const bytes = checkDepth(decoded.claims);
      for (const checkClaims of CLAIM_CHECKS) checkClaims(decoded, settings);
      const { consumerKey, user, scopes, issuer, claims } = accessTokenOf(
        decoded.claims,
        (decoded.claims.iss ?? undefined) as string | undefined,
      );
      const verified = { consumerKey, user, scopes, issuer, claims, text, signer, bytes };
      // Before it is kept, so that expired tokens push out no live one.
      checkLifetime(claims, settings, now);
      seen?.add(verified);
      return verified;
    });
  }

  async function ready(): Promise<void> {
    await Promise.all(issuers.known.map((source) => source.ready()));
  }

  return Object.assign({ ready, '~validate': validate }, { [HAS_KEYS]: true });
}

/** A token that has passed all that does not change with time. The app gets only copies of its parts. */
export interface Verified extends AccessToken {
  text: string;
  signer: SigningKey;
  /** The heap that its claims take. */
  bytes: number;
}

// 256 bits of the signature, which is all of the shortest kind.
const KEY_LENGTH = 43;

/**
 * The tokens whose signature has held. One is found by the end of its signature, so the comparison of the whole,
 * whose time could tell where two texts differ, is reached only by a caller who knows those bits already.
 */
export class SeenTokens {
  private readonly entries: LRUCache<string, Verified>;

  constructor(maxEntries: number) {
    this.entries = boundedCache(
      maxEntries,
      ({ text, bytes, scopes }) => text.length + bytes + 48 * scopes.length,
    );
  }

  find(token: string): Verified | undefined {
    const entry = this.entries.get(token.slice(-KEY_LENGTH));
    return entry?.text === token ? entry : undefined;
  }

  add(verified: Verified): void {
    // A copy, since a slice would keep the whole form alive in which it came. A JWT is ASCII.
    verified.text = Buffer.from(verified.text, 'latin1').toString('latin1');
    this.entries.set(verified.text.slice(-KEY_LENGTH), verified);
  }
}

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
  const cause = `No key fits kid ${forLog(kid)} and alg ${forLog(alg)}.${untried}`;
  return invalidToken(
    'unknown-key',
    'The access token is not signed with a key of its issuer.',
    cause,
    'other keys',
  );
}
