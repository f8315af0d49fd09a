import { malformed } from '../verdict';
import { percentEncodeBytes, wireBytes } from './percent';
import type { GuardedRequest } from './request';

/** The part of a URL before the path: scheme, host, a port that is not the default, and a proxy's prefix. */
export interface Root {
  url: string;
  encodedUrl: string;
  secure: boolean;
}

/** The URL that the client sent the request to, as the client sees it: one of the roots, then the path. */
export interface Address {
  roots: readonly Root[];
  /** The path as it was sent, neither decoded nor normalized. */
  path: string;
}

export type PublicRoots = (request: GuardedRequest) => readonly Root[];

const HOST = /^([\w.~-]+|\[[\da-f:.]+\])(?::(\d{0,5}))?$/i;
const ABSOLUTE = /^https?:\/\/([^/?]*)/i;

export function parseAddress(request: GuardedRequest, publicRoots: PublicRoots | undefined): Address {
  const target = wireBytes(request.target);
  // Frameworks cut the query at `#`, so signed parameters after it would never reach the handler.
  if (target.includes('#')) throw malformed('The request target holds a fragment.');
  const queryStart = target.indexOf('?');
  let path = queryStart < 0 ? target : target.slice(0, queryStart);
  let { host } = request;

  if (!path.startsWith('/')) {
    const [prefix, authority] = ABSOLUTE.exec(path) ?? [];
    if (prefix === undefined || authority === undefined) throw malformed('The request target is not a path.');
    host ||= authority;
    // RFC 5849 section 3.4.1.2 signs the Host header, and apps choose their tenant by it.
    if (rootOf(request.scheme, authority).url !== rootOf(request.scheme, host).url && !publicRoots) {
      throw malformed('The request target and the Host header name different hosts.');
    }
    path = path.slice(prefix.length) || '/';
  }

  if (!publicRoots) return { roots: [rootOf(request.scheme, host)], path };
  // The Host header is not signed here, but it is still validated, because lookups and `publicUrl` may read it.
  if (host !== '') rootOf(request.scheme, host);
  return { roots: publicRoots(request), path };
}

export function rootOf(scheme: string, host: string, prefix = ''): Root {
  const [, name, digits] = HOST.exec(host) ?? [];
  const secure = scheme === 'https';
  const defaultPort = secure ? 443 : 80;
  const port = digits ? Number(digits) : defaultPort;
  // If the Host header could contain a path, a request signed for /public/x could be sent to /x.
  if (name === undefined || port > 65_535) throw malformed('The Host header is not just a host and a port.');
  const url = `${scheme}://${name.toLowerCase()}${port === defaultPort ? '' : `:${port}`}${prefix}`;
  return { url, encodedUrl: percentEncodeBytes(url), secure };
}
