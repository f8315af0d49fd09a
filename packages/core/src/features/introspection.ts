import { randomBytes } from 'node:crypto';
import { andThen, orElse, type Awaitable } from '../basics/awaitable';
import { digestOf, Memo } from '../basics/cache';
import { checkKeys, parseBoolean, parseCount, parseSeconds } from '../basics/checks';
import { CLAIM_OPTIONS, parseClaimSettings, type ClaimOptions } from '../bearer/claim-options';
import {
  acceptRecord,
  checkAudience,
  checkClient,
  checkKind,
  checkLifetime,
  notAnAccessToken,
  saysAccessToken,
  signOfIdToken,
  toRecord,
  type Claims,
} from '../bearer/claims';
import { slashHint } from '../bearer/issuers';
import { forLog, invalidToken } from '../bearer/refusals';
import type { BearerRecord, TokenValidator } from '../bearer/source';
import type { Context } from '../context';
import { describeError, isRefused, unavailable } from '../verdict';
import { parseTimeout } from './fetch-json';
import {
  ENDPOINT_OPTIONS,
  introspectionEndpoint,
  type ActiveToken,
  type EndpointOptions,
} from './introspection-endpoint';

/** The options of `introspection`. */
export interface IntrospectionOptions<User = string, Data = never>
  extends EndpointOptions, ClaimOptions<User, Data> {
  /**
   * How many seconds a response is cached, and so how late a revocation may take effect. 0 caches none. Default: 10.
   */
  cacheSeconds?: number | undefined;
  /** The most responses to cache. Default: 10,000. */
  maxCachedTokens?: number | undefined;
  /** For a server that never says what kind a token is. Risk: its refresh tokens may pass. Default: `false`. */
  assumeAccessToken?: boolean | undefined;
}

const OPTIONS = [
  ...ENDPOINT_OPTIONS,
  ...CLAIM_OPTIONS,
  'cacheSeconds',
  'maxCachedTokens',
  'assumeAccessToken',
];

/** Returns a validator that asks the authorization server about each token (RFC 7662), for the `bearer` option. */
export function introspection<User = string, Data = never>(
  options: IntrospectionOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>> {
  checkKeys('introspection', options, OPTIONS);
  const { issuer } = options;
  const ask = introspectionEndpoint(options);
  const settings = parseClaimSettings(options);
  const assumeAccessToken = parseBoolean('assumeAccessToken', options.assumeAccessToken, false);
  const ttlMs = 1000 * parseSeconds('cacheSeconds', options.cacheSeconds, 10, { most: 3600 });
  const replies = new Memo<ActiveToken | undefined>({
    ttlMs,
    missTtlMs: Math.min(ttlMs, 1000),
    maxEntries: parseCount('maxCachedTokens', options.maxCachedTokens, 10_000),
    // A response must not be cached past the token's expiry (RFC 7662 section 4).
    endOf: (response) => response?.expiresAt ?? Infinity,
    timeoutMs: parseTimeout(options),
  });

  function judge(
    token: string,
    response: ActiveToken | undefined,
    context: Context,
  ): Awaitable<BearerRecord> {
    if (!response) throw invalidToken('unknown-token', 'The access token is not active.', { leftTo: 'any' });
    const { claims, aroundToken } = response;
    checkIsAccessToken(claims, assumeAccessToken);
    checkLifetime(claims, settings, context.now());
    checkIssuer(claims, issuer);
    checkAudience(claims, settings.audiences);
    checkClient(claims, settings.clientIds);
    const named = typeof claims.iss === 'string' ? claims.iss : issuer;
    // RFC 7662 has both `sub` and `username`, and django-oauth-toolkit sends only `username`.
    const record = toRecord(claims, named, claims.sub ?? claims.username);
    return acceptRecord(token, record, settings, context, aroundToken && { jti: aroundToken.join(token) });
  }

  const validator: TokenValidator = {
    // Introspecting a random token tests the URL and our own client credentials.
    ready: () =>
      ask(randomBytes(16).toString('hex')).then(
        () => undefined,
        (error: unknown) => {
          throw new Error(`oauth-warden: introspection failed: ${describeError(error)}`);
        },
      ),

    '~validate'(token, context: Context) {
      const response = context.call(replies, token, () =>
        orElse(() => replies.get(digestOf(token), context.now(), () => ask(token)), refuseOutage),
      );
      return andThen(response, (result) => judge(token, result, context));
    },
  };
  return validator as TokenValidator<User, Data>;
}

function refuseOutage(error: unknown): never {
  if (isRefused(error)) throw error;
  throw unavailable(`Introspection failed: ${describeError(error)}`, { leftTo: 'any' });
}

function checkIsAccessToken(claims: Claims, isAssumed: boolean): void {
  checkKind(claims);
  const sign = signOfIdToken(claims);
  if (sign) throw notAnAccessToken('id-token', sign);
  // Servers report refresh tokens as active too, so the response must say that this is an access token.
  if (isAssumed || saysAccessToken(claims)) return;
  const cause = 'The response has no token_type, token_use or typ that says so. See assumeAccessToken.';
  throw notAnAccessToken('not-access-token', cause);
}

function checkIssuer({ iss }: Claims, issuer: string | undefined): void {
  if (issuer === undefined || iss == null || iss === issuer) return;
  const cause = `Its iss is ${forLog(iss)}.${slashHint(iss, [issuer])}`;
  throw invalidToken('issuer', 'The access token is of another issuer.', { cause, leftTo: 'any' });
}
