// A browser sends its cookies whichever page makes the request, so a token in a cookie needs CSRF protection.
import { parseHttpUrl } from '../basics/urls';
import { forLog } from '../bearer/refusals';
import type { PublicRoots } from '../http/address';
import { withoutTrailingBlanks } from '../http/parameters';
import { percentDecodeBytes, utf8Text } from '../http/percent';
import { headerText, sentMethodOf, type GuardedRequest } from '../http/request';
import { Refused } from '../verdict';

export interface CookieTransport {
  name: string;
  /** The other origins whose pages may use the cookie. */
  origins: readonly string[];
}

const SAFE_METHOD = /^(?:GET|HEAD|OPTIONS)$/i;

/** Parses the header by RFC 6265 section 5.4. An empty value is skipped, because that is how a cookie is cleared. */
export function cookieValues(header: string | readonly string[], name: string): string[] {
  return [header]
    .flat()
    .flatMap((line) => line.split(';'))
    .flatMap((pair) => {
      const equals = pair.indexOf('=');
      if (equals < 0 || trimBlanks(pair.slice(0, equals)) !== name) return [];
      const value = trimBlanks(pair.slice(equals + 1));
      return utf8Text(percentDecodeBytes(value.replace(/^"(.*)"$/, '$1'), false)) || [];
    });
}

/**
 * Refuses a cross-origin request that can change state. A request with neither `Origin` nor `Sec-Fetch-Site` is
 * same-origin or not from a browser.
 */
export function checkOrigin(
  request: GuardedRequest,
  { name, origins }: CookieTransport,
  publicRoots: PublicRoots | undefined,
): void {
  const { method, headers } = request;
  const isHandshake = /websocket/i.test(headerText(headers.upgrade) ?? '');
  if (SAFE_METHOD.test(method) && SAFE_METHOD.test(sentMethodOf(request)) && !isHandshake) return;

  const origin = headerText(headers.origin);
  if (origin !== undefined && origins.includes(origin)) return;
  const site = headerText(headers['sec-fetch-site']);
  const isOwn =
    site === undefined
      ? origin === undefined || isOwnOrigin(origin, request, publicRoots)
      : site === 'same-origin' || site === 'none';
  if (isOwn) return;
  throw new Refused('invalid_request', "A cookie's token is not taken from a page of another origin.", {
    status: 403,
    cause: `The request's Origin is ${forLog(origin)}, and its Sec-Fetch-Site ${forLog(site)}. If that page is yours, list it in the origins of the cookie ${name}.`,
  });
}

function isOwnOrigin(origin: string, request: GuardedRequest, publicRoots: PublicRoots | undefined): boolean {
  if (publicRoots) return publicRoots(request).some(({ url }) => originOf(url) === origin);
  // Behind a proxy that terminates TLS, the server may not know that its own origin uses https.
  return ['https', request.scheme].some((scheme) => originOf(`${scheme}://${request.host}`) === origin);
}

function originOf(url: string): string | undefined {
  return parseHttpUrl(url)?.origin;
}

/** `trim` would also remove 0xA0, and so take a cookie that any subdomain can set for one with the `__Host-` prefix. */
function trimBlanks(text: string): string {
  return withoutTrailingBlanks(text.replace(/^[ \t]+/, ''));
}
