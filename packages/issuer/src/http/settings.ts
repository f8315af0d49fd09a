import type { GuardedRequest } from '@oauth-warden/core';
import { invalid, parseBoolean, parseText } from '@oauth-warden/core/internal/checks';
import { parsePublicUrl, type PublicRoots } from '@oauth-warden/core/internal/issuer';

/** The request as hooks get it. `native` is Express's `req`, Koa's `ctx` or the `Request`. */
export type IssuerRequest<Native = unknown> = GuardedRequest<Native> & { native: Native };

export interface HttpOptions<Native = unknown> {
  /**
   * The URL at which clients reach the issuer. It is also the OAuth 2 issuer identifier. Default: taken from the
   * request.
   */
  publicUrl?: string | ((request: IssuerRequest<Native>) => string) | undefined;
  /** Allows plain HTTP beyond localhost for endpoints, pages and callbacks, but never for xAuth. Default: false. */
  allowHttp?: boolean | undefined;
  /** The realm in `WWW-Authenticate` challenges. Default: `'api'`. */
  realm?: string | undefined;
  /** Keeps forms and body digests, so that the issuer can be mounted after a body parser. Default: true. */
  keepBodies?: boolean | undefined;
}

export const HTTP_OPTIONS = ['publicUrl', 'allowHttp', 'realm', 'keepBodies'] as const;

/** Where and how the issuer may be reached. */
export interface HttpSettings {
  publicRoots: PublicRoots | undefined;
  allowHttp: boolean;
  realm: string;
  keepsBodies: boolean;
}

export function parseHttpSettings(options: HttpOptions): HttpSettings {
  return {
    publicRoots: parsePublicRoot(options.publicUrl),
    allowHttp: parseBoolean('allowHttp', options.allowHttp, false),
    realm: parseRealm(options.realm),
    keepsBodies: parseBoolean('keepBodies', options.keepBodies, true),
  };
}

function parsePublicRoot(option: HttpOptions['publicUrl']): PublicRoots | undefined {
  const example = "'https://auth.example.com'";
  if (option === undefined) return undefined;
  // A list is not accepted, because links and the issuer identifier are built from this one URL.
  if (typeof option !== 'function') return parsePublicUrl(parseText('publicUrl', option, example));
  return parsePublicUrl((request) =>
    parseText('what publicUrl() returned', option(request as IssuerRequest), example),
  );
}

function parseRealm(option: unknown = 'api'): string {
  const realm = parseText('realm', option, "'photos'");
  return /^[ !#-[\]-~]+$/.test(realm)
    ? realm
    : invalid('realm goes into a header. Use printable ASCII without " and \\.');
}
