import { LRUCache } from 'lru-cache';
import { andThen, type Awaitable } from '../../basics/awaitable';
import { digestOf } from '../../basics/memo';
import type { GuardedRequest } from '../../request/request';
import { isRefused, Refused } from '../../verdict/refused';
import { checkLifetime, recordOf, wrongRecipient, type Claims } from '../token/claims';
import { invalidToken, shown } from '../token/invalid-token';
import { issuerFor, slashHint, TENANT } from '../token/issuer';
import type { BearerRecord, TokenValidator } from '../token/record';
import { decode } from './decode';
import type { KeySource } from './key-source';
import type { SigningKey } from './keys';
import { checkProfile } from './profile';
import { readJwtSettings, type JwtOptions, type JwtSettings } from './settings';
import { findSigner } from './signature';

/** A token that has passed all that does not change with time. */
interface Verified {
  /** As text, so that each request gets claims of its own. */
  claimsJson: string;
  signer: SigningKey;
  source: KeySource;
}

/** Validates access tokens that are JWTs. For the `bearer` option. */
export function jwt<User = string, Data = never>(
  options: JwtOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>> {
  const settings = readJwtSettings(options);
  const seen =
    settings.maxCachedTokens > 0
      ? new LRUCache<string, Verified>({ max: settings.maxCachedTokens })
      : undefined;

  function validate(
    token: string,
    request: GuardedRequest,
    now: () => number,
  ): Awaitable<BearerRecord | Refused> {
    const digest = digestOf(token);
    const known = seen?.get(digest);
    if (!known) return validateAnew(token, digest, request, now);
    return andThen(known.source.current(now()), (keys) => {
      if (!keys.includes(known.signer)) return validateAnew(token, digest, request, now);
      const claims = JSON.parse(known.claimsJson) as Claims;
      checkLifetime(claims, settings, now());
      return recordOf(claims, claims.iss as string, settings, request);
    });
  }

  function validateAnew(
    token: string,
    digest: string,
    request: GuardedRequest,
    now: () => number,
  ): Awaitable<BearerRecord | Refused> {
    const decoded = decode(token);
    if (isRefused(decoded)) return decoded;
    const { claims, claimsJson, algorithm } = decoded;
    const source = keySourceFor(claims, settings);
    if (isRefused(source)) return source;
    if (!settings.algorithms.includes(algorithm)) {
      throw invalidToken("The access token's algorithm is not accepted.", `Its alg is ${shown(algorithm)}.`);
    }

    return findSigner(token, decoded, source, now()).then((signer) => {
      const elsewhere = wrongRecipient(claims, settings);
      if (elsewhere) return elsewhere;
      checkProfile(decoded, settings.strict);
      checkLifetime(claims, settings, now());
      seen?.set(digest, { claimsJson, signer, source });
      return recordOf(claims, claims.iss as string, settings, request);
    });
  }

  return { '~validate': validate } as TokenValidator<User, Data>;
}

/** The claims are not verified yet: they only choose among the issuers that are set up. */
function keySourceFor({ iss, tid }: Claims, { keySources, tenants }: JwtSettings): KeySource | Refused {
  for (const [pattern, source] of keySources) {
    if (typeof iss !== 'string' || issuerFor(pattern, tid) !== iss) continue;
    if (!tenants || !pattern.includes(TENANT) || tenants.includes(String(tid).toLowerCase())) return source;
  }
  const hint = slashHint(iss, [...keySources.keys()]);
  const cause = `Its iss is ${shown(iss)}.${hint}`;
  return new Refused('invalid_token', `The access token's issuer is not accepted.${hint}`, {
    cause,
    isForeign: true,
  });
}
