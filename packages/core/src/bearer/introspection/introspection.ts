import { randomBytes } from 'node:crypto';
import { andThen, orElse } from '../../basics/awaitable';
import { checkKeys, readBoolean, readCount, readSeconds } from '../../basics/checks';
import { digestOf, Memo } from '../../basics/memo';
import { describeError, isRefused, unavailable, type Refused } from '../../verdict/refused';
import type { Claims } from '../token/access-token';
import {
  checkLifetime,
  CLAIM_OPTIONS,
  readClaimSettings,
  recordOf,
  wrongRecipient,
  type ClaimOptions,
} from '../token/claims';
import { invalidToken, shown } from '../token/invalid-token';
import { slashHint } from '../token/issuer';
import type { TokenValidator } from '../token/record';
import { checkKind, notAnAccessToken, saysAccessToken } from '../token/token-kind';
import { ENDPOINT_OPTIONS, introspectionEndpoint, type EndpointOptions } from './endpoint';
import type { ActiveToken } from './reply';

export interface IntrospectionOptions<User = string, Data = never>
  extends EndpointOptions, ClaimOptions<User, Data> {
  /** How long an answer is kept, and so how late a revocation may show. 0 keeps none. Default: 10. */
  cacheSeconds?: number;
  /** Default: 10,000. */
  maxCachedTokens?: number;
  /** For a server that never says what kind a token is. Its refresh tokens may then pass. Default: false. */
  assumeAccessToken?: boolean;
}

const OPTIONS = [
  ...ENDPOINT_OPTIONS,
  ...CLAIM_OPTIONS,
  'cacheSeconds',
  'maxCachedTokens',
  'assumeAccessToken',
];

/** Asks the authorization server about each token (RFC 7662). For the `bearer` option. */
export function introspection<User = string, Data = never>(
  options: IntrospectionOptions<User, Data>,
): NoInfer<TokenValidator<User, Data>> {
  checkKeys('introspection', options, OPTIONS);
  const { issuer } = options;
  const ask = introspectionEndpoint(options);
  const settings = readClaimSettings(options);
  const assumeAccessToken = readBoolean('assumeAccessToken', options.assumeAccessToken, false);
  const ttlMs = 1000 * readSeconds('cacheSeconds', options.cacheSeconds, 10, { most: 3600 });
  const replies = new Memo<ActiveToken | undefined>({
    ttlMs,
    missTtlMs: Math.min(ttlMs, 1000),
    maxEntries: readCount('maxCachedTokens', options.maxCachedTokens, 10_000),
    // RFC 7662 section 4.
    endOf: (reply) => reply?.expiresAt ?? Infinity,
  });

  function wrongIssuer({ iss }: Claims): Refused | undefined {
    if (issuer === undefined || iss == null || iss === issuer) return undefined;
    return invalidToken(
      'The access token is of another issuer.',
      `Its iss is ${shown(iss)}.${slashHint(iss, [issuer])}`,
    );
  }

  const validator: TokenValidator = {
    // A token that nobody has tries the address and our own credentials.
    ready: () =>
      ask(randomBytes(16).toString('hex')).then(
        () => undefined,
        (error: unknown) => {
          throw new Error(`oauth-warden: introspection failed: ${describeError(error)}`);
        },
      ),

    '~validate': (token, request, now) =>
      andThen(
        orElse<ActiveToken | undefined | Refused>(
          () => replies.get(digestOf(token), now(), () => ask(token)),
          (error) => unavailable(`Introspection failed: ${describeError(error)}`),
        ),
        (reply) => {
          if (isRefused(reply)) return reply;
          if (reply === undefined) return invalidToken('The access token is not active.');
          const claims = JSON.parse(reply.claimsJson) as Claims;
          checkKind(claims);
          // Servers call refresh tokens active too.
          if (!assumeAccessToken && !saysAccessToken(claims)) {
            throw notAnAccessToken(
              'The reply has no token_type, token_use or typ that says so. See assumeAccessToken.',
            );
          }
          checkLifetime(claims, settings, now());
          const named = typeof claims.iss === 'string' ? claims.iss : issuer;
          return (
            wrongIssuer(claims) ??
            wrongRecipient(claims, settings) ??
            recordOf(claims, named, settings, request)
          );
        },
      ),
  };
  return validator as TokenValidator<User, Data>;
}
