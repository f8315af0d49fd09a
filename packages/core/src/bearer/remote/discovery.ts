import { shown } from '../token/invalid-token';
import { fitsIssuer, slashHint, TENANT } from '../token/issuer';
import { ALLOW_HTTP, isLoopback, parseHttpUrl, readSecureUrl, wellKnownUrl } from '../token/url';
import { nameOf, whatCameFrom, type FetchJson } from './fetch-json';

/** OpenID Connect Discovery section 4, then RFC 8414 section 3. They follow from the settings, never from a token. */
export function discoveryUrls(issuer: string, allowHttp: boolean): URL[] {
  const url = readSecureUrl('issuer', issuer.replace(TENANT, 'common'), allowHttp);
  const path = url.pathname.replace(/\/$/, '');
  return [
    new URL(`${url.origin}${path}/.well-known/openid-configuration`),
    wellKnownUrl(url, 'oauth-authorization-server', path),
  ];
}

/** Finds the address that the metadata of one of `issuers` has under `member`. */
export async function discover(
  member: string,
  urls: readonly URL[],
  issuers: readonly string[],
  fetchJson: FetchJson,
  allowHttp: boolean,
): Promise<URL> {
  const failures: string[] = [];
  for (const url of urls) {
    const reply = await fetchJson(url);
    const { status, json } = reply;
    if (status === 200 && json?.[member] != null) return addressIn(json, member, url, issuers, allowHttp);
    failures.push(`${whatCameFrom(url, reply)}${status === 200 ? ` without ${member}` : ''}`);
  }
  throw new Error(failures.join('; '));
}

function addressIn(
  metadata: Record<string, unknown>,
  member: string,
  source: URL,
  issuers: readonly string[],
  allowHttp: boolean,
): URL {
  const named = metadata.issuer;
  // RFC 8414 section 3.3. Either side may be a tenant template.
  if (
    typeof named !== 'string' ||
    !issuers.some((each) => fitsIssuer(each, named) || fitsIssuer(named, each))
  ) {
    throw new Error(
      `${nameOf(source)} is for the issuer ${shown(named)}, which is not set up.${slashHint(named, issuers)}`,
    );
  }
  const url = parseHttpUrl(metadata[member]);
  if (url && (url.protocol === 'https:' || allowHttp || (isLoopback(url) && isLoopback(source)))) return url;
  throw new Error(`${nameOf(source)} has no https URL in ${member}${url ? `. ${ALLOW_HTTP}` : ''}`);
}
