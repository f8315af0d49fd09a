import { checkKeys, invalid, isObject, kindOf, parseChoice, parseText, parseTexts } from '../basics/checks';
import { parseHttpUrl } from '../basics/urls';
import type { Context } from '../context';
import type { PublicRoots } from '../http/address';
import { headerName, type Authorization, type HeaderName } from '../http/authorization';
import type { Body } from '../http/body';
import { pastLimit, type Limits } from '../http/limits';
import { scanPairs, TRANSPORTS, type ParameterSink, type Transport } from '../http/parameters';
import { percentDecodeBytes, utf8Text, wireBytes } from '../http/percent';
import { headerText, sentMethodOf, type GuardedRequest } from '../http/request';
import { malformed, Refused } from '../verdict';
import { checkOrigin, cookieValues, type CookieTransport } from './cookies';

/** A place where a token may stand. */
export type BearerTransport<Native = unknown> =
  | Transport
  /** `Authorization` with another scheme than `Bearer`. */
  | { scheme: string }
  /** A header whose whole value is the token. */
  | { header: string }
  /** `origins` are the other origins whose pages may use the cookie for more than reading. */
  | { cookie: string; origins?: readonly string[] | undefined }
  | ((request: GuardedRequest<Native>) => string | null | undefined);

export interface Places {
  /** The schemes of `Authorization` that hold a bearer token. */
  schemes: readonly HeaderName[];
  headers: readonly string[];
  fromQuery: boolean;
  fromForm: boolean;
  finders: readonly ((request: GuardedRequest) => unknown)[];
  cookies: readonly CookieTransport[];
}

const ITEM = 'an item of bearerTransports';
// RFC 9110 section 5.6.2.
const NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function parsePlaces(option: unknown = ['header']): Places {
  if (!Array.isArray(option) || option.length === 0)
    invalid(`bearerTransports is ${kindOf(option)}. Give a list, such as ['header', { cookie: 'jwt' }].`);
  const items: unknown[] = option;
  const named = items
    .filter((item) => typeof item !== 'function' && !isObject(item))
    .map((item) => parseChoice(ITEM, item, TRANSPORTS));
  const described = items.filter(isObject);
  for (const item of described) {
    checkKeys(ITEM, item, ['scheme', 'header', 'cookie', 'origins']);
    const members = Object.keys(item).filter((name) => name !== 'origins' || !('cookie' in item));
    if (members.length !== 1 || members[0] === 'origins')
      invalid(`${ITEM} names one place. Give { scheme }, { header } or { cookie, origins }.`);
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
  // Browsers take nearly any name for a cookie.
  if (member === 'cookie' ? !/[\s;=]/.test(name) : NAME.test(name)) return name;
  return invalid(`a ${member} in bearerTransports is no name. Give one word, such as ${example}.`);
}

function parseOrigins(option: unknown): string[] {
  if (option === undefined || (Array.isArray(option) && option.length === 0)) return [];
  const example = "['https://app.example.com']";
  return parseTexts("a cookie's origins", option, example).map((origin) => {
    const url = parseHttpUrl(origin);
    if (url?.href === `${url?.origin}/` && !origin.includes('*')) return url.origin;
    // Such as capacitor://localhost.
    if (/^(?!https?:)[a-z][a-z\d+.-]*:\/\/[\w.:-]+$/.test(origin)) return origin;
    return invalid(
      `a cookie's origins holds something that is no origin. Give each in whole, such as ${example}.`,
    );
  });
}

export interface TransportSettings extends Places {
  limits: Pick<Required<Limits>, 'parameters' | 'bearerTokenBytes'>;
  publicRoots: PublicRoots | undefined;
}

// Wider than RFC 6750's b64token, since tokens in the field hold `|`, `:` and `!`.
const HEADER_TOKEN = /^[\x21-\x2b\x2d-\x7e]+$/;

/** The request's one token, from the places that are set up (RFC 6750 section 2), cookies aside. */
export function findBearerToken(
  context: Context,
  bearer: TransportSettings,
  authorization: Authorization | undefined,
  form: Body | undefined,
): string | undefined {
  const inHeader =
    authorization && authorization.scheme !== 'oauth1'
      ? authorization.text.slice(authorization.start).trim()
      : undefined;
  const tokens = bearer.fromQuery || bearer.fromForm ? tokenParameters(context.request, bearer, form) : [];
  if (inHeader !== undefined) tokens.push(inHeader);
  for (const name of bearer.headers)
    if (name !== 'authorization' || !authorization) addNew(tokens, headerText(context.headers[name])?.trim());
  for (const find of bearer.finders) addNew(tokens, textOf(find(context.request)));

  if (tokens.length === 0) return undefined;
  if (!authorization) takeOutsideHeader(context);
  const token = theOnly(tokens, bearer);
  if (inHeader !== undefined && !HEADER_TOKEN.test(token)) throw malformedToken();
  return token;
}

/** Only for a request without other credentials: browsers send stale cookies along with them. */
export function findCookieToken(context: Context, bearer: TransportSettings): string | undefined {
  const { cookie: header } = context.headers;
  if (header === undefined) return undefined;
  const tokens: string[] = [];
  for (const cookie of bearer.cookies) {
    for (const value of cookieValues(header, cookie.name)) {
      takeOutsideHeader(context);
      checkOrigin(context.request, cookie, bearer.publicRoots);
      addNew(tokens, value);
    }
  }
  return tokens.length === 0 ? undefined : theOnly(tokens, bearer);
}

function takeOutsideHeader(context: Context): void {
  context.scheme = 'bearer';
  // Without an Authorization header, shared caches take the reply for a public one.
  context.addResponseHeader('cache-control', 'private');
}

function addNew(tokens: string[], token: string | undefined): void {
  if (token && !tokens.includes(token)) tokens.push(token);
}

function theOnly([token, other]: readonly string[], { limits }: TransportSettings): string {
  if (other !== undefined) throw malformed('The request carries more than one access token.');
  if (!token) throw malformedToken();
  const limit = limits.bearerTokenBytes;
  if (token.length > limit) throw pastLimit("The access token's length", 'bearerTokenBytes', limit);
  return token;
}

function malformedToken(): Refused {
  return new Refused('parameter_rejected', 'The access token is empty or malformed.', {
    reason: 'malformed',
  });
}

function textOf(found: unknown): string | undefined {
  // cookie-parser gives `false` for a signed cookie that was tampered with.
  if (found == null || found === false) return undefined;
  if (typeof found === 'string') return found;
  // What a query parser makes of `sid=a&sid=b` or `sid[x]=a`: the client's doing.
  if (typeof found === 'object' && !('then' in found)) throw malformed('The access token is not one text.');
  return invalid(
    `a function in bearerTransports returned ${kindOf(found)}. Return a string or nothing, and no promise.`,
  );
}

function tokenParameters(
  request: GuardedRequest,
  { fromQuery, fromForm, limits }: TransportSettings,
  form: Body | undefined,
): string[] {
  const tokens: string[] = [];
  let count = 0;
  const sink: ParameterSink = {
    add(text, nameStart, nameEnd, valueStart, valueEnd, source) {
      if (++count > limits.parameters)
        throw pastLimit('The number of parameters', 'parameters', limits.parameters);
      if (percentDecodeBytes(text.slice(nameStart, nameEnd), true) !== 'access_token') return;
      // Section 2.2: only with a method that gives a body a meaning.
      if (source === 'form' && /^(?:GET|HEAD)$/i.test(sentMethodOf(request))) return;
      tokens.push(utf8Text(percentDecodeBytes(text.slice(valueStart, valueEnd), true)));
    },
  };
  const bytes = wireBytes(request.target);
  if (fromQuery && bytes.includes('?')) scanPairs(bytes, bytes.indexOf('?') + 1, 'query', sink);
  if (fromForm && form) scanPairs(form.bytes.toString('latin1'), 0, 'form', sink);
  return tokens;
}
