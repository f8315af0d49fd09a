import { andThen, type Awaitable } from '../../basics/awaitable';
import type { Attempt } from '../../request/attempt';
import type { Decoded } from '../jws/decode';
import { accessTokenOf, checkDepth, checkLifetime, recordOf } from '../token/claims';
import { HAS_KEYS, type BearerRecord, type TokenValidator } from '../token/record';
import type { KeySource } from './key-source';
import { checkAlgorithm, CLAIM_CHECKS, readJwt } from './profile';
import { SeenTokens, type Verified } from './seen-tokens';
import { readJwtSettings, type JwtOptions, type JwtSettings } from './settings';
import { findSigner } from './signer';

/** Validates access tokens that are JWTs. For the `bearer` option. */
export function jwt<User = string, Data = never>(
  options: JwtOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>> {
  return jwtValidator(readJwtSettings(options)) as TokenValidator<User, Data>;
}

export function jwtValidator(settings: JwtSettings): TokenValidator {
  const { issuers, maxCachedTokens } = settings;
  const seen = maxCachedTokens > 0 ? new SeenTokens(maxCachedTokens) : undefined;

  function validate(text: string, attempt: Attempt): Awaitable<BearerRecord> {
    const now = attempt.now();
    const known = seen?.find(text);
    const verified = known ? recheck(known, attempt, now) : check(text, attempt, now);
    return andThen(verified, (token) => {
      // The keys may have taken their time.
      checkLifetime(token.claims, settings, token === verified ? now : attempt.now());
      return recordOf(text, token, settings, attempt);
    });
  }

  /** An issuer that is removed, or a key that is withdrawn, is out at once. */
  function recheck(known: Verified, attempt: Attempt, now: number): Awaitable<Verified> {
    const keys = andThen(issuers.keysFor(known.claims, attempt), (source) => source.current(now));
    return andThen(keys, (current) =>
      current.includes(known.signer) ? known : check(known.text, attempt, now),
    );
  }

  function check(text: string, attempt: Attempt, now: number): Awaitable<Verified> {
    const decoded = readJwt(text, settings);
    return andThen(issuers.keysFor(decoded.claims, attempt), (source) =>
      attempt.ask(source, [text], () => verify(text, decoded, source, now)),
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
