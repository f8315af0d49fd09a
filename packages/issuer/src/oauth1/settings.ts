import { checkKeys, invalid, readBoolean, readChoices } from '@oauth-warden/core/internal/checks';
import { DAY, readLifetime, YEAR } from '../basics/lifetimes';
import { readPath, readPaths } from '../basics/paths';
import type { OAuth1IssuerOptions } from './options';

export interface OAuth1Settings {
  paths: Record<keyof NonNullable<OAuth1IssuerOptions['paths']>, string>;
  /** For core's verifier, which checks them itself. */
  signing: Pick<OAuth1IssuerOptions, 'signatureMethods' | 'transports' | 'windowSeconds'>;
  requireCallback: boolean;
  requestTokenSeconds: number;
  /** Left out where access tokens never expire. */
  expiry: { accessTokenSeconds: number; renewalSeconds: number } | undefined;
  xauthTransports: readonly ('form' | 'query')[];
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

export function readOAuth1Settings(options: OAuth1IssuerOptions): OAuth1Settings {
  checkKeys('oauth1', options, OPTIONS);
  const { paths, signatureMethods, transports, windowSeconds, xauthTransports = ['form'] } = options;
  const accessToken = readPath('oauth1.paths.accessToken', paths?.accessToken, '/oauth/access_token');
  return {
    paths: readPaths('oauth1.paths', paths, {
      requestToken: '/oauth/request_token',
      authorize: '/oauth/authorize',
      accessToken,
      renewal: accessToken,
      xauth: accessToken,
    }),
    signing: { signatureMethods, transports, windowSeconds },
    requireCallback: readBoolean('oauth1.requireCallback', options.requireCallback, true),
    requestTokenSeconds: readLifetime('oauth1.requestTokenSeconds', options.requestTokenSeconds, 600, 7200),
    expiry: readExpiry(options),
    xauthTransports: readChoices('oauth1.xauthTransports', xauthTransports, ['form', 'query']),
  };
}

function readExpiry(options: OAuth1IssuerOptions): OAuth1Settings['expiry'] {
  if (options.accessTokenSeconds === undefined) {
    if (options.renewalSeconds === undefined) return undefined;
    invalid('oauth1.renewalSeconds does nothing while tokens never expire. Give oauth1.accessTokenSeconds.');
  }
  const accessTokenSeconds = readLifetime(
    'oauth1.accessTokenSeconds',
    options.accessTokenSeconds,
    3600,
    30 * DAY,
  );
  const renewalSeconds = readLifetime('oauth1.renewalSeconds', options.renewalSeconds, 30 * DAY, YEAR);
  if (renewalSeconds < accessTokenSeconds) {
    invalid('oauth1.renewalSeconds counts from when a token is issued. Give accessTokenSeconds or more.');
  }
  return { accessTokenSeconds, renewalSeconds };
}
