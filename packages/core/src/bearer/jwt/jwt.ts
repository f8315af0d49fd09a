import { andThen, type Awaitable } from '../../basics/awaitable';
import type { GuardedRequest } from '../../request/request';
import { isRefused, type Refused } from '../../verdict/refused';
import { decode, type Decoded } from '../jws/decode';
import type { Claims } from '../token/access-token';
import { checkLifetime, recordOf, wrongRecipient } from '../token/claims';
import type { BearerRecord, TokenValidator } from '../token/record';
import type { KeySource } from './key-source';
import { checkAlgorithm, checkProfile } from './profile';
import { SeenTokens } from './seen-tokens';
import { readJwtSettings, type JwtOptions, type JwtSettings } from './settings';
import { findSigner } from './signer';
import { Verified } from './verified';

type Answer = Awaitable<BearerRecord | Refused>;

/** One token on its way through the validator. */
interface Visit {
  token: string;
  request: GuardedRequest;
  now: () => number;
}

/** Validates access tokens that are JWTs. For the `bearer` option. */
export function jwt<User = string, Data = never>(
  options: JwtOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>> {
  return jwtValidator(readJwtSettings(options)) as TokenValidator<User, Data>;
}

export function jwtValidator(settings: JwtSettings): TokenValidator {
  const { issuers, maxCachedTokens } = settings;
  const seen = maxCachedTokens > 0 ? new SeenTokens(maxCachedTokens) : undefined;

  function validate(token: string, request: GuardedRequest, now: () => number): Answer {
    const visit: Visit = { token, request, now };
    const read = seen?.find(token) ?? decode(token);
    if (isRefused(read)) return read;
    // Also for a known token, so that an issuer that is removed is out at once.
    return andThen(issuers.keysFor(read.claims, request), (source) => {
      if (isRefused(source)) return source;
      return read instanceof Verified ? recheck(visit, read, source) : check(visit, read, source);
    });
  }

  function recheck(visit: Visit, known: Verified, source: KeySource): Answer {
    return andThen(source.current(visit.now()), (keys) => {
      if (keys.includes(known.signer)) return recordIfAlive(visit, known.copyOfClaims());
      const decoded = decode(visit.token);
      return isRefused(decoded) ? decoded : check(visit, decoded, source);
    });
  }

  function check(visit: Visit, decoded: Decoded, source: KeySource): Answer {
    checkAlgorithm(decoded, settings.algorithms);
    return andThen(findSigner(decoded, source, visit.now()), (signer) => {
      const elsewhere = wrongRecipient(decoded.claims, settings);
      if (elsewhere) return elsewhere;
      checkProfile(decoded, settings.strict);
      if (!seen) return recordIfAlive(visit, decoded.claims);
      const verified = new Verified(decoded.claims, signer);
      const record = recordIfAlive(visit, verified.copyOfClaims());
      seen.add(visit.token, verified);
      return record;
    });
  }

  function recordIfAlive({ request, now }: Visit, claims: Claims): Answer {
    checkLifetime(claims, settings, now());
    return recordOf(claims, claims.iss as string, settings, request);
  }

  async function ready(): Promise<void> {
    await Promise.all(issuers.known.map((source) => source.ready()));
  }

  return { ready, '~validate': validate };
}
