import { checkKeys, invalid, isObject, kindOf, parseChoice, parseText, parseTexts } from '../basics/checks';
import { parseHttpUrl } from '../basics/urls';
import type { BearerSettings } from '../bearer/scheme';
import type { AuthScheme, Context } from '../context';
import type { PublicRoots } from '../http/address';
import { headerName, type HeaderName } from '../http/authorization';
import type { Body } from '../http/body';
import {
  decodeParameter,
  parseForm,
  parseQuery,
  TRANSPORTS,
  type RawParameter,
  type Transport,
} from '../http/parameters';
import { utf8Text } from '../http/percent';
import { headerText, sentMethodOf, type GuardedRequest } from '../http/request';
import { malformed, Refused } from '../verdict';
import { checkOrigin, cookieValues, type CookieTransport } from './cookies';

/** A place where a request may carry its token. */
export type BearerTransport<Native = unknown> =
  | Transport
  /** The `Authorization` header with a scheme other than `Bearer`. */
  | { scheme: string }
  /** A header whose whole value is the token. */
  | { header: string }
  /** A cookie. `origins` lists the other origins whose pages may use it in requests that change state. */
  | { cookie: string; origins?: readonly string[] | undefined }
  | ((request: GuardedRequest<Native>) => string | null | undefined);

export interface Places {
  /** The `Authorization` schemes that carry a bearer token. */
  schemes: readonly HeaderName[];
  headers: readonly string[];
  fromQuery: boolean;
  fromForm: boolean;
  finders: readonly ((request: GuardedRequest) => unknown)[];
  cookies: readonly CookieTransport[];
}

const SEVERAL_TOKENS = 'The request carries more than one access token.';
const ITEM = 'an item of bearerTransports';
// The token grammar of RFC 9110 section 5.6.2.
const NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function parsePlaces(option: unknown = ['header']): Places {
  if (!Array.isArray(option) || option.length === 0)
    invalid(`bearerTransports is ${kindOf(option)}. Pass a list, such as ['header', { cookie: 'jwt' }].`);
  const items: unknown[] = option;
  const named = items
    .filter((item) => typeof item !== 'function' && !isObject(item))
    .map((item) => parseChoice(ITEM, item, TRANSPORTS));
  const described = items.filter(isObject);
  for (const item of described) {
    checkKeys(ITEM, item, ['scheme', 'header', 'cookie', 'origins']);
    const members = Object.keys(item).filter((name) => name !== 'origins' || !('cookie' in item));
    if (members.length !== 1 || members[0] === 'origins')
      invalid(`${ITEM} names one place. Pass { scheme }, { header } or { cookie, origins }.`);
  }
  const having = (member: string): typeof described => described.filter((item) => member in item);
  const schemes = having('scheme').map(({ scheme }) => parseName('scheme', scheme, "'Token'"));

  return {
    schemes: [...(named.includes('header') ? ['Bearer'] : []), ...schemes].map((name) =>
      headerName(name, 'bearer'),
    ),
    headers: having('header').map(({ header }) => parseName('header', header, "'x-api-key'").toLowerCase()),
    fromQuery: named.includes('query'),
    fromForm: named.includes('form'),
    finders: items.filter((item): item is Places['finders'][number] => typeof item === 'function'),
    cookies: having('cookie').map(({ cookie, origins }) => ({
      name: parseName('cookie', cookie, "'jwt'"),
      origins: parseOrigins(origins),
    })),
  };
}

function parseName(member: string, value: unknown, example: string): string {
  const name = parseText(`a ${member} in bearerTransports`, value, example);
  // Browsers accept nearly any cookie name.
  if (member === 'cookie' ? !/[\s;=]/.test(name) : NAME.test(name)) return name;
  return invalid(`a ${member} in bearerTransports is not a name. Use one word, such as ${example}.`);
}

function parseOrigins(option: unknown): string[] {
  if (option === undefined || (Array.isArray(option) && option.length === 0)) return [];
  const example = "['https://app.example.com']";
  return parseTexts("a cookie's origins", option, example).map((origin) => {
    const url = parseHttpUrl(origin);
    if (url?.href === `${url?.origin}/` && !origin.includes('*')) return url.origin;
    // Apps have origins with their own scheme, such as capacitor://localhost.
    if (/^(?!https?:)[a-z][a-z\d+.-]*:\/\/[\w.:-]+$/.test(origin)) return origin;
    return invalid(
      `a cookie's origins holds something that is not an origin. Write each origin in full, such as ${example}.`,
    );
  });
}

/** Returns `undefined` if tokens come only in `Authorization` or in cookies. See RFC 6750 section 2. */
export function transportFinder(
  places: Places,
  maxParameters: number,
  publicRoots: PublicRoots | undefined,
): BearerSettings['findInTransports'] {
  const { headers, finders, fromQuery, fromForm } = places;
  if (!fromQuery && !fromForm && headers.length === 0 && finders.length === 0) return undefined;

  return (context, form, inHeader) => {
    const { authorization } = context;
    const tokens = fromQuery || fromForm ? tokenParameters(context.request, places, form, maxParameters) : [];
    if (inHeader !== undefined) tokens.push(inHeader);
    const unwrapped = finders.map((find) => textOf(find(context.request)));
    const others = [
      ...headers
        .filter((name) => name !== 'authorization' || !authorization)
        .map((name) => headerText(context.headers[name])?.trim()),
      ...unwrapped,
    ];
    // A header or a function may repeat a token that another place holds.
    for (const token of others) if (token && !tokens.includes(token)) tokens.push(token);

    if (tokens.length > 0 && !authorization) markOutsideHeader(context);
    const token = theOnly(tokens);
    // A function may have unwrapped a signed cookie. If that cookie is listed too, it keeps its CSRF check.
    if (!token || authorization || !unwrapped.includes(token)) return token;
    for (const cookie of places.cookies) {
      if (cookieValues(context.headers.cookie ?? [], cookie.name).some((value) => value.includes(token)))
        checkOrigin(context.request, cookie, publicRoots);
    }
    return token;
  };
}

/** Returns a scheme that takes its token from a cookie, and verifies it as `bearer` does. */
export function cookieScheme(
  bearer: AuthScheme<string>,
  cookies: readonly CookieTransport[],
  publicRoots: PublicRoots | undefined,
): AuthScheme<string> {
  function find(context: Context): string | undefined {
    const tokens = new Set<string>();
    for (const cookie of cookies) {
      const [value, other] = new Set(cookieValues(context.headers.cookie ?? [], cookie.name));
      if (value === undefined) continue;
      markOutsideHeader(context);
      checkOrigin(context.request, cookie, publicRoots);
      if (other !== undefined) {
        const cause = `The browser sent two cookies named ${cookie.name}, set with different Domain or Path attributes. Clear the stale one with a Set-Cookie that has its Domain and Path, or rename the cookie with the prefix __Host-.`;
        throw new Refused('parameter_rejected', SEVERAL_TOKENS, { cause });
      }
      tokens.add(value);
    }
    return theOnly([...tokens]);
  }
  return { ...bearer, find };
}

function markOutsideHeader(context: Context): void {
  context.scheme = 'bearer';
  // Without an Authorization header, shared caches would treat the response as public.
  context.addResponseHeader('cache-control', 'private');
}

function theOnly([token, other]: readonly string[]): string | undefined {
  if (other !== undefined) throw malformed(SEVERAL_TOKENS);
  return token;
}

function textOf(found: unknown): string | undefined {
  // cookie-parser returns `false` for a signed cookie that was tampered with.
  if (found == null || found === false) return undefined;
  if (typeof found === 'string') return found;
  // A query parser turns `sid=a&sid=b` or `sid[x]=a` into an object. That is the client's fault, so it is a refusal.
  if (typeof found === 'object' && !('then' in found)) throw malformed('The access token is not one text.');
  return invalid(
    `a function in bearerTransports returned ${kindOf(found)}. Return a string or nothing, and no promise.`,
  );
}

function tokenParameters(
  request: GuardedRequest,
  { fromQuery, fromForm }: Places,
  form: Body | undefined,
  limit: number,
): string[] {
  const parameters: RawParameter[] = [];
  if (fromQuery) parseQuery(request.target, parameters, limit);
  if (fromForm && form) parseForm(form.bytes, parameters, limit);
  // A form counts only with a method that gives a body a meaning (RFC 6750 section 2.2).
  const ignored = /^(?:GET|HEAD)$/i.test(sentMethodOf(request)) ? 'form' : undefined;
  return parameters
    .filter(
      ({ rawName, source }) => source !== ignored && decodeParameter(rawName, source) === 'access_token',
    )
    .map(({ rawValue, source }) => utf8Text(decodeParameter(rawValue, source)));
}
