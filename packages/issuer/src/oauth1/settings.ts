import type { OAuth1Options, ReplayStore } from '@oauth-warden/core';
import { checkKeys, invalid, parseBoolean, parseChoices } from '@oauth-warden/core/internal/checks';
import { DAY, parseLifetime, parsePath, parsePaths, YEAR } from '../basics/input';
import type { PageSettings } from '../pages/settings';

export interface OAuth1IssuerOptions {
  /** The accepted signature methods. The values and the default are those of the guard's option. */
  signatureMethods?: OAuth1Options['signatureMethods'] | undefined;
  /** Where OAuth parameters may be sent. The values and the default are those of the guard's option. */
  transports?: OAuth1Options['transports'] | undefined;
  /** How far a timestamp may be from the server's clock, in seconds. Default: the same as for a guard. */
  windowSeconds?: number | undefined;
  /** Default: `/oauth/request_token`, `/oauth/authorize`, and `/oauth/access_token` for the other three. */
  paths?:
    | {
        requestToken?: string | undefined;
        authorize?: string | undefined;
        accessToken?: string | undefined;
        renewal?: string | undefined;
        xauth?: string | undefined;
      }
    | undefined;
  /** If false, a missing `oauth_callback` counts as `oob`. Default: true, as RFC 5849 requires. */
  requireCallback?: boolean | undefined;
  /** The lifetime of a request token and its verifier, in seconds. Default: 600. */
  requestTokenSeconds?: number | undefined;
  /** The lifetime of an access token, in seconds. Clients renew it with `oauth_session_handle`. Default: no expiry. */
  accessTokenSeconds?: number | undefined;
  /** For how many seconds after it was issued a token can be renewed. Default: 30 days. */
  renewalSeconds?: number | undefined;
  /** Where a client may send xAuth's name and password. Default: `['form']`, because queries end up in logs. */
  xauthTransports?: readonly ('form' | 'query')[] | undefined;
}

export interface OAuth1Settings {
  paths: Record<keyof NonNullable<OAuth1IssuerOptions['paths']>, string>;
  /** These options are passed to core's verifier, which validates them itself. */
  signing: Pick<OAuth1IssuerOptions, 'signatureMethods' | 'transports' | 'windowSeconds'>;
  requireCallback: boolean;
  requestTokenSeconds: number;
  /** Undefined if access tokens never expire. */
  expiry: { accessTokenSeconds: number; renewalSeconds: number } | undefined;
  xauthTransports: readonly ('form' | 'query')[];
}

/** What the OAuth 1 endpoints work with: the issuer's settings and those of the protocol. */
export interface OAuth1Context extends PageSettings, OAuth1Settings {
  replayStore: ReplayStore | undefined;
}

const OPTIONS: readonly (keyof OAuth1IssuerOptions)[] = [
  'paths',
  'signatureMethods',
  'transports',
  'windowSeconds',
  'requireCallback',
  'requestTokenSeconds',
  'accessTokenSeconds',
  'renewalSeconds',
  'xauthTransports',
];

export function parseOAuth1Settings(options: OAuth1IssuerOptions): OAuth1Settings {
  checkKeys('oauth1', options, OPTIONS);
  const { paths, signatureMethods, transports, windowSeconds, xauthTransports = ['form'] } = options;
  const accessToken = parsePath('oauth1.paths.accessToken', paths?.accessToken, '/oauth/access_token');
  return {
    paths: parsePaths('oauth1.paths', paths, {
      requestToken: '/oauth/request_token',
      authorize: '/oauth/authorize',
      accessToken,
      renewal: accessToken,
      xauth: accessToken,
    }),
    signing: { signatureMethods, transports, windowSeconds },
    requireCallback: parseBoolean('oauth1.requireCallback', options.requireCallback, true),
    requestTokenSeconds: parseLifetime('oauth1.requestTokenSeconds', options.requestTokenSeconds, 600, 7200),
    expiry: parseExpiry(options),
    xauthTransports: parseChoices('oauth1.xauthTransports', xauthTransports, ['form', 'query']),
  };
}

function parseExpiry(options: OAuth1IssuerOptions): OAuth1Settings['expiry'] {
  const lifetime = (name: keyof OAuth1IssuerOptions, fallback: number, most: number): number =>
    parseLifetime(`oauth1.${name}`, options[name], fallback, most);
  if (options.accessTokenSeconds === undefined) {
    if (options.renewalSeconds === undefined) return undefined;
    invalid('oauth1.renewalSeconds does nothing while tokens never expire. Set oauth1.accessTokenSeconds.');
  }
  const accessTokenSeconds = lifetime('accessTokenSeconds', 3600, 30 * DAY);
  const renewalSeconds = lifetime('renewalSeconds', 30 * DAY, YEAR);
  if (renewalSeconds < accessTokenSeconds) {
    invalid('oauth1.renewalSeconds counts from when a token is issued. Set accessTokenSeconds or more.');
  }
  return { accessTokenSeconds, renewalSeconds };
}
