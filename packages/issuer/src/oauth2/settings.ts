import { checkKeys, invalid, kindOf, onceWarner, parseBoolean } from '@oauth-warden/core/internal/checks';
import { DAY, HOUR, parseLifetime, parsePaths, YEAR } from '../basics/input';
import type { DocumentOptions } from '../consumers/documents';
import type { PageSettings } from '../pages/settings';
import { parseResources, type Resources } from './resources';

export interface OAuth2IssuerOptions extends DocumentOptions {
  /** Default: `/oauth2/authorize`, `/token`, `/revoke` and `/introspect`, and RFC 8414's well-known path. */
  paths?:
    | {
        authorize?: string | undefined;
        token?: string | undefined;
        revocation?: string | undefined;
        introspection?: string | undefined;
        metadata?: string | undefined;
      }
    | undefined;
  /** Requires PKCE from confidential clients too. Public clients always need it. Default: false. */
  requirePkce?: boolean | undefined;
  /** The lifetime of an authorization code, in seconds. Default: 60. */
  codeSeconds?: number | undefined;
  /** The lifetime of an access token, in seconds. Default: 3,600. */
  accessTokenSeconds?: number | undefined;
  /** The lifetime of each refresh token, in seconds. A refresh issues a new one. Default: 30 days. */
  refreshTokenSeconds?: number | undefined;
  /**
   * For how many seconds a refresh token still works after it was replaced. At most 60. Default: 0, or 10 for a
   * client with a metadata document.
   */
  refreshGraceSeconds?: number | undefined;
  /** A grant and its tokens expire this many seconds after the grant was given. Default: no limit. */
  maxGrantSeconds?: number | undefined;
  /** The APIs that a client may name as `resource` (RFC 8707). Guard each with `issuer.lookupsFor(resource)`. */
  resources?: readonly string[] | undefined;
}

export interface OAuth2Settings {
  paths: Record<keyof NonNullable<OAuth2IssuerOptions['paths']>, string>;
  requirePkce: boolean;
  codeSeconds: number;
  accessTokenSeconds: number;
  refreshTokenSeconds: number;
  /** Undefined if the grace period depends on the client. */
  refreshGraceSeconds: number | undefined;
  maxGrantSeconds: number;
  resources: Resources | undefined;
  warnOfNoResource: (message: string) => void;
  /** RFC 8252 section 8.3 advises against the name localhost, but MCP's clients use it. */
  anyLocalhostPort: boolean;
}

/** What the OAuth 2 endpoints work with: the issuer's settings and those of the protocol. */
export type OAuth2Context = PageSettings & OAuth2Settings;

/** The grace period is short, because reuse of a stolen refresh token is not detected during it. */
const MOST_GRACE_SECONDS = 60;

export function parseOAuth2Settings(options: OAuth2IssuerOptions): OAuth2Settings {
  checkKeys('oauth2', options, [
    'paths',
    'requirePkce',
    'codeSeconds',
    'accessTokenSeconds',
    'refreshTokenSeconds',
    'refreshGraceSeconds',
    'maxGrantSeconds',
    'resources',
    'clientDocuments',
    'fetch',
  ]);
  const { maxGrantSeconds, resources, clientDocuments } = options;
  const lifetime = (name: keyof OAuth2IssuerOptions, fallback: number, most: number): number =>
    parseLifetime(`oauth2.${name}`, options[name], fallback, most);
  return {
    paths: parsePaths('oauth2.paths', options.paths, {
      authorize: '/oauth2/authorize',
      token: '/oauth2/token',
      revocation: '/oauth2/revoke',
      introspection: '/oauth2/introspect',
      metadata: '/.well-known/oauth-authorization-server',
    }),
    requirePkce: parseBoolean('oauth2.requirePkce', options.requirePkce, false),
    // RFC 6749 section 4.1.2 recommends ten minutes at most.
    codeSeconds: lifetime('codeSeconds', 60, 600),
    accessTokenSeconds: lifetime('accessTokenSeconds', HOUR, 30 * DAY),
    refreshTokenSeconds: lifetime('refreshTokenSeconds', 30 * DAY, YEAR),
    refreshGraceSeconds: parseGrace(options.refreshGraceSeconds),
    maxGrantSeconds:
      maxGrantSeconds === undefined ? Infinity : lifetime('maxGrantSeconds', 90 * DAY, 10 * YEAR),
    resources: parseResources(resources),
    warnOfNoResource: onceWarner(),
    anyLocalhostPort: resources !== undefined || clientDocuments !== undefined,
  };
}

function parseGrace(seconds: unknown): number | undefined {
  if (seconds === undefined) return undefined;
  if (typeof seconds === 'number' && seconds >= 0 && seconds <= MOST_GRACE_SECONDS) return seconds;
  return invalid(
    `oauth2.refreshGraceSeconds is ${kindOf(seconds)}. Use seconds from 0 to ${MOST_GRACE_SECONDS}, such as 10.`,
  );
}
