import { invalid } from './checks';

// Names under localhost are loopback too (RFC 6761 section 6.3).
const LOOPBACK = /^(?:(?:[\w-]+\.)*localhost|127\.\d+\.\d+\.\d+|\[::1\])$/;

export function isLoopback(url: URL): boolean {
  return LOOPBACK.test(url.hostname);
}

export function parseHttpUrl(value: unknown): URL | undefined {
  const text = value instanceof URL ? value.href : value;
  const url =
    typeof text === 'string' && /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url?.username === '' && url.password === '' && url.hash === '' ? url : undefined;
}

export function parseUrlOption(name: string, value: unknown): URL {
  return (
    parseHttpUrl(value) ??
    invalid(`${name} must be a URL that starts with https://, without a password or a fragment.`)
  );
}

export const ALLOW_HTTP = 'Inside a network that you trust, set allowHttp: true.';

export function isSecure(url: URL, allowHttp: boolean): boolean {
  return url.protocol === 'https:' || allowHttp || isLoopback(url);
}

/** Validates a URL whose responses decide who gets in. Leave `allowHttp` out if there is no such option. */
export function parseSecureUrlOption(name: string, value: unknown, allowHttp?: boolean): URL {
  const url = parseUrlOption(name, value);
  if (isSecure(url, allowHttp ?? false)) return url;
  return invalid(`${name} must use https, except on loopback.${allowHttp === false ? ` ${ALLOW_HTTP}` : ''}`);
}

/** RFC 8414 section 3.1 and RFC 9728 section 3.1: the well-known part goes before the path. */
export function wellKnownUrl(url: URL, name: string, path: string): URL {
  return new URL(`${url.origin}/.well-known/${name}${path === '/' ? '' : path}${url.search}`);
}
