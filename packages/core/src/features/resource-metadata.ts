import { checkKeys, invalid, isObject, parseText, parseTexts } from '../basics/checks';
import { parseScopeList } from '../basics/scopes';
import { parseSecureUrlOption, wellKnownUrl } from '../basics/urls';

/** The options of `resourceMetadata`. */
export interface ResourceMetadataOptions {
  /** The API's public URL, such as `'https://api.example.com/mcp'`. */
  resource: string;
  /** The issuers whose tokens the API accepts. */
  authorizationServers: string | readonly string[];
  /** The scopes to publish as `scopes_supported`. Default: none. */
  scopes?: readonly string[] | undefined;
  /** The API's name, which clients show to users. */
  name?: string | undefined;
  /** Further metadata fields, under their names in RFC 9728. */
  members?: Readonly<Record<string, unknown>> | undefined;
}

export interface MetadataResponse {
  status: number;
  headers: Record<string, string>;
  body: string;
}

export interface ResourceMetadata {
  url: string;
  /** Returns `undefined` for a request that is not for the metadata document. */
  responseFor(method: string, target: string): MetadataResponse | undefined;
}

// The document is public. MCP clients in a browser fetch it with a custom header, which needs a preflight.
const CORS = { 'access-control-allow-origin': '*' };
const PREFLIGHT: MetadataResponse = {
  status: 204,
  headers: { ...CORS, 'access-control-allow-methods': 'GET, HEAD', 'access-control-allow-headers': '*' },
  body: '',
};

/** Builds the protected resource metadata document (RFC 9728). */
export function createResourceMetadata(options: ResourceMetadataOptions): ResourceMetadata {
  checkKeys('resourceMetadata', options, ['resource', 'authorizationServers', 'scopes', 'name', 'members']);
  const { resource, scopes, name, members = {} } = options;
  const resourceUrl = parseSecureUrlOption('resource', resource);
  const issuers = parseTexts(
    'authorizationServers',
    options.authorizationServers,
    "'https://login.example.com'",
  );
  for (const issuer of issuers) parseSecureUrlOption('authorizationServers', issuer);
  if (!isObject(members))
    invalid("members must be an object, such as { resource_documentation: 'https://...' }.");

  const supported = scopes === undefined ? [] : parseScopeList('scopes', scopes);
  const url = wellKnownUrl(resourceUrl, 'oauth-protected-resource', resourceUrl.pathname);
  const body = JSON.stringify({
    bearer_methods_supported: ['header'],
    // A field without values is left out (RFC 9728 section 3.2).
    ...(supported.length === 0 ? {} : { scopes_supported: supported }),
    ...(name === undefined ? {} : { resource_name: parseText('name', name, "'Photos'") }),
    ...Object.fromEntries(Object.entries(members).filter(([, value]) => !isEmptyList(value))),
    // `resource` is not normalized, because clients compare it exactly (RFC 9728 section 3.3).
    resource,
    authorization_servers: issuers,
  });
  const headers = { ...CORS, 'content-type': 'application/json', 'cache-control': 'public, max-age=3600' };

  return {
    url: url.href,
    responseFor(method, target) {
      if (!target.startsWith(url.pathname) || target.split('?')[0] !== url.pathname) return undefined;
      if (method === 'GET' || method === 'HEAD') return { status: 200, headers, body };
      return method === 'OPTIONS' ? PREFLIGHT : undefined;
    },
  };
}

function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && value.length === 0;
}
