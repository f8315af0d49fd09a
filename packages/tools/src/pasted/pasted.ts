import type { GuardedRequest } from '@oauth-warden/core';
import { headerText } from '@oauth-warden/core/internal/wire';

/**
 * A request that was parsed from text. Its target and headers are byte strings (latin1), as in Node's `http` module.
 */
export interface Pasted {
  request: GuardedRequest;
  /** False for raw HTTP, which does not show whether TLS was used. The request's scheme is then a guess. */
  isSchemeKnown: boolean;
  /** When the request was sent, in milliseconds since 1970, if the text says so. */
  sentAt?: number;
  /** Notes for the user about guesses that the parser made. */
  remarks: string[];
}

/** The only error that `parsePasted` throws. Its message names the cause and never quotes the input. */
export class Unreadable extends Error {
  override readonly name = 'Unreadable';
}

// `String.trim` and `\s` treat the byte A0 as a space, but in UTF-8 it can be part of a letter. `trimEnd` uses a loop
// because a pattern that ends in `+$` takes quadratic time.
const BLANKS = ' \t\r\n';

/** Removes leading ASCII whitespace. */
export const trimStart = (bytes: string): string => bytes.replace(/^[ \t\r\n]+/, '');

/** Removes trailing ASCII whitespace. */
export function trimEnd(bytes: string): string {
  let end = bytes.length;
  while (end > 0 && BLANKS.includes(bytes.charAt(end - 1))) end--;
  return bytes.slice(0, end);
}

/** Removes ASCII whitespace at both ends. */
export const trim = (bytes: string): string => trimStart(trimEnd(bytes));

/** Splits text at its line breaks, and trims each line. */
export const trimmedLines = (bytes: string): string[] => bytes.split(/[\r\n]/).map(trim);

/** One header, with its name as it was written. */
export type HeaderLine = readonly [name: string, value: string];

/** Parses `Name: value`. Returns `undefined` for any other line. */
export function parseHeaderLine(line: string): HeaderLine | undefined {
  const name = /^[\w!#$%&'*+.^`|~-]+(?=:)/.exec(line)?.[0];
  return name === undefined ? undefined : [name, trim(line.slice(name.length + 1))];
}

/** Builds headers as the adapters do: names are lower case, and a repeated header becomes a list. */
export function toHeaders(lines: readonly HeaderLine[]): GuardedRequest['headers'] {
  const lists = new Map<string, string[]>();
  for (const [name, value] of lines) {
    const list = lists.get(name.toLowerCase()) ?? [];
    list.push(value);
    lists.set(name.toLowerCase(), list);
  }
  return Object.fromEntries(
    [...lists].map(([name, list]) => {
      const isSingle = name === 'authorization' ? list.length === 1 : new Set(list).size === 1;
      return [name, isSingle ? list[0] : list];
    }),
  );
}

/** The parts of a request that come from its URL. */
export type Place = Pick<GuardedRequest, 'scheme' | 'host' | 'target'>;

export const URL_START = /^https?:\/\//i;
const URL_PARTS = /^(https?):\/\/([^/?#]*)([^#]*)/i;

/** Splits a URL without `URL`, which would normalize the path and the query. The signature covers them as sent. */
export function placeOf(url: string, headers: GuardedRequest['headers'] = {}): Place {
  const [, scheme, authority, rest = ''] = URL_PARTS.exec(url) ?? [];
  if (!scheme || !authority)
    throw new Unreadable('The URL does not start with http:// or https:// and a host.');
  if (url.includes('{{'))
    throw new Unreadable(
      'The URL holds a {{variable}}. Copy the request as it was sent, with values filled in.',
    );
  return {
    scheme: scheme.toLowerCase() === 'https' ? 'https' : 'http',
    host: headerText(headers.host) ?? authority.slice(authority.lastIndexOf('@') + 1),
    target: rest.startsWith('/') ? rest : `/${rest}`,
  };
}

/** Parses a URL as a GET request. The URL may be in quotes or angle brackets, or wrapped over several lines. */
export function parseUrl(text: string): Pasted {
  const lines = trimmedLines(text);
  const joined = lines.join('');
  const url = /^["'<]/.test(joined) ? joined.slice(1).replace(/["'>]$/, '') : joined;
  if (lines.filter((line) => URL_START.test(line)).length > 1)
    throw new Unreadable('The input holds several URLs. Pass one at a time.');
  if (/[ \t]/.test(url))
    throw new Unreadable('The URL holds a space, or text follows it. Pass the URL alone.');
  return { request: { method: 'GET', ...placeOf(url), headers: {} }, isSchemeKnown: true, remarks: [] };
}
