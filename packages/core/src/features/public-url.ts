import { boundedCache } from '../basics/cache';
import { invalid, parseTexts, type OneOrMore } from '../basics/checks';
import { rootOf, type PublicRoots, type Root } from '../http/address';
import type { GuardedRequest } from '../http/request';

export type PublicUrl<Native = unknown> =
  OneOrMore<string> | ((request: GuardedRequest<Native>) => OneOrMore<string>);

const EXAMPLE = "'https://api.example.com/v1'";

export function parsePublicUrl(option: PublicUrl | undefined): PublicRoots | undefined {
  if (option === undefined) return undefined;
  if (typeof option !== 'function') {
    const roots = parseTexts('publicUrl', option, EXAMPLE).map(parseRoot);
    return () => roots;
  }
  const parsed = boundedCache<Root>(1000, ({ url, encodedUrl }) => url.length + encodedUrl.length);
  const rootAt = (url: string): Root => {
    let root = parsed.get(url);
    if (!root) parsed.set(url, (root = parseRoot(url)));
    return root;
  };
  return (request) => parseTexts('what publicUrl() returned', option(request), EXAMPLE).map(rootAt);
}

function parseRoot(text: string): Root {
  const url = /^https?:\/\/[^?#@]+$/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  try {
    if (url) return rootOf(url.protocol.slice(0, -1), url.host, url.pathname.replace(/\/$/, ''));
  } catch {
    // `URL` accepts some hosts that HTTP does not. They get the error below too.
  }
  return invalid(
    `publicUrl must be a scheme, a host and at most a port and a path prefix, such as ${EXAMPLE}.`,
  );
}
