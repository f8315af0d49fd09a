import { checkKeys, readBoolean } from '@oauth-warden/core/internal/checks';
import { DAY, HOUR, readLifetime, YEAR } from '../basics/lifetimes';
import { readPaths } from '../basics/paths';
import type { OAuth2IssuerOptions } from './options';

export interface OAuth2Settings extends Required<OAuth2IssuerOptions> {
  paths: Required<NonNullable<OAuth2IssuerOptions['paths']>>;
}

export function readOAuth2Settings(options: OAuth2IssuerOptions): OAuth2Settings {
  checkKeys('oauth2', options, [
    'paths',
    'requirePkce',
    'codeSeconds',
    'accessTokenSeconds',
    'refreshTokenSeconds',
  ]);
  return {
    paths: readPaths('oauth2.paths', options.paths, {
      authorize: '/oauth2/authorize',
      token: '/oauth2/token',
      revocation: '/oauth2/revoke',
      introspection: '/oauth2/introspect',
      metadata: '/.well-known/oauth-authorization-server',
    }),
    requirePkce: readBoolean('oauth2.requirePkce', options.requirePkce, false),
    // RFC 6749 section 4.1.2 recommends ten minutes at most.
    codeSeconds: readLifetime('oauth2.codeSeconds', options.codeSeconds, 60, 600),
    accessTokenSeconds: readLifetime('oauth2.accessTokenSeconds', options.accessTokenSeconds, HOUR, 30 * DAY),
    refreshTokenSeconds: readLifetime(
      'oauth2.refreshTokenSeconds',
      options.refreshTokenSeconds,
      30 * DAY,
      YEAR,
    ),
  };
}
