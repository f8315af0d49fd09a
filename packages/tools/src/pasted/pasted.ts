import type { GuardedRequest } from '@oauth-warden/core';
import { headerText } from '@oauth-warden/core/internal/wire';

/** A request that was read from text. Its target and headers are byte strings, as Node gives them. */
export interface Pasted {
  request: GuardedRequest;
  /** Raw HTTP does not say whether it came over TLS. The request's scheme is then only the likelier one. */
  isSchemeKnown: boolean;
  /** In milliseconds, where the text says. */
  sentAt?: number;
  /** What the reader chose or doubts. */
  remarks: string[];
}

/** The only error that `parsePasted` throws. Its message names the cause, and repeats no value from the text. */
export class Unreadable extends Error {
  override readonly name = 'Unreadable';
}

// `trim` and `\s` take the byte A0 for a space, and in UTF-8 it is part of a letter. A pattern that ends in `+$`
// would take quadratic time.
const BLANKS = ' \t\r\n';

export const trimStart = (bytes: string): string => bytes.replace(/^[ \t\r\n]+/, '');

export function trimEnd(bytes: string): string {
  let end = bytes.length;
  while (end > 0 && BLANKS.includes(bytes.charAt(end - 1))) end--;
  return bytes.slice(0, end);
}

export const trim = (bytes: string): string => trimStart(trimEnd(bytes));

/** Splits text at its line breaks, and trims each line. */
export const trimmedLines = (bytes: string): string[] => bytes.split(/[\r\n]/).map(trim);

export type HeaderLine = readonly [name: string, value: string];

export function parseHeaderLine(line: string): HeaderLine | undefined {
  const name = /^[\w!#$%&'*+.^`|~-]+(?=:)/.exec(line)?.[0];
  return name === undefined ? undefined : [name, trim(line.slice(name.length + 1))];
}

/** As the adapters hand them to the verifier: lower-case names, and a list for a header that came twice. */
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

export type Place = Pick<GuardedRequest, 'scheme' | 'host' | 'target'>;

export const URL_START = /^https?:\/\//i;
const URL_PARTS = /^(https?):\/\/([^/?#]*)([^#]*)/i;

/** By hand, since `URL` would tidy the path and the query, and those are signed as they were sent. */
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

/** A URL alone, perhaps in quotes or angle brackets, and perhaps wrapped over several lines. */
export function parseUrl(text: string): Pasted {
  const lines = trimmedLines(text);
  const joined = lines.join('');
  const url = /^["'<]/.test(joined) ? joined.slice(1).replace(/["'>]$/, '') : joined;
  if (lines.filter((line) => URL_START.test(line)).length > 1)
    throw new Unreadable('The input holds several URLs. Give one at a time.');
  if (/[ \t]/.test(url))
    throw new Unreadable('The URL holds a space, or text follows it. Give the URL alone.');
  return { request: { method: 'GET', ...placeOf(url), headers: {} }, isSchemeKnown: true, remarks: [] };
}
