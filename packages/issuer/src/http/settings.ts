import type { GuardedRequest } from '@oauth-warden/core';
import { invalid, parseBoolean, parseText } from '@oauth-warden/core/internal/checks';
import { parsePublicUrl, type PublicRoots } from '@oauth-warden/core/internal/issuer';

/** The request as hooks get it. `native` is Express's `req`, Koa's `ctx` or the `Request`. */
export type IssuerRequest<Native = unknown> = GuardedRequest<Native> & { native: Native };

export interface HttpOptions<Native = unknown> {
  /** The address at which clients reach the issuer, and OAuth 2's issuer identifier. Default: the request's. */
  publicUrl?: string | ((request: IssuerRequest<Native>) => string) | undefined;
  /** Lets endpoints, pages and callbacks do without TLS beyond localhost. xAuth never does. Default: false. */
  allowHttp?: boolean | undefined;
  /** Named in challenges. Default: `'api'`. */
  realm?: string | undefined;
  /** `false` keeps no form and no digest for an issuer that stands behind a body parser. Default: `true`. */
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
  // One address and no list: links and the issuer identifier are made of it.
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
