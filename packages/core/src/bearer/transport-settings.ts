import { checkKeys, invalid, isObject, kindOf, readChoice, readText, readTexts } from '../basics/checks';
import { headerName, type HeaderName } from '../request/authorization';
import type { GuardedRequest } from '../request/request';
import { TRANSPORTS, type Transport } from '../request/transport';
import type { CookieTransport } from './cookie';
import { parseHttpUrl } from './token/url';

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

export function readPlaces(option: unknown = ['header']): Places {
  if (!Array.isArray(option) || option.length === 0)
    invalid(`bearerTransports is ${kindOf(option)}. Give a list, such as ['header', { cookie: 'jwt' }].`);
  const items: unknown[] = option;
  const named = items
    .filter((item) => typeof item !== 'function' && !isObject(item))
    .map((item) => readChoice(ITEM, item, TRANSPORTS));
  const described = items.filter(isObject);
  for (const item of described) {
    checkKeys(ITEM, item, ['scheme', 'header', 'cookie', 'origins']);
    const members = Object.keys(item).filter((name) => name !== 'origins' || !('cookie' in item));
    if (members.length !== 1 || members[0] === 'origins')
      invalid(`${ITEM} names one place. Give { scheme }, { header } or { cookie, origins }.`);
  }
  const having = (member: string): typeof described => described.filter((item) => member in item);
  const schemes = having('scheme').map(({ scheme }) => readName('scheme', scheme, "'Token'"));

  return {
    schemes: [...(named.includes('header') ? ['Bearer'] : []), ...schemes].map((name) =>
      headerName(name, 'bearer'),
    ),
    headers: having('header').map(({ header }) => readName('header', header, "'x-api-key'").toLowerCase()),
    fromQuery: named.includes('query'),
    fromForm: named.includes('form'),
    finders: items.filter((item): item is Places['finders'][number] => typeof item === 'function'),
    cookies: having('cookie').map(({ cookie, origins }) => ({
      name: readName('cookie', cookie, "'jwt'"),
      origins: readOrigins(origins),
    })),
  };
}

function readName(member: string, value: unknown, example: string): string {
  const name = readText(`a ${member} in bearerTransports`, value, example);
  // Browsers take nearly any name for a cookie.
  if (member === 'cookie' ? !/[\s;=]/.test(name) : NAME.test(name)) return name;
  return invalid(`a ${member} in bearerTransports is no name. Give one word, such as ${example}.`);
}

function readOrigins(option: unknown): string[] {
  if (option === undefined || (Array.isArray(option) && option.length === 0)) return [];
  const example = "['https://app.example.com']";
  return readTexts("a cookie's origins", option, example).map((origin) => {
    const url = parseHttpUrl(origin);
    if (url?.href === `${url?.origin}/` && !origin.includes('*')) return url.origin;
    // Such as capacitor://localhost.
    if (/^(?!https?:)[a-z][a-z\d+.-]*:\/\/[\w.:-]+$/.test(origin)) return origin;
    return invalid(
      `a cookie's origins holds something that is no origin. Give each in whole, such as ${example}.`,
    );
  });
}
