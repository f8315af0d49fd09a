import type { GuardedRequest } from '@oauth-warden/core';
import { headerText } from '@oauth-warden/core/internal/wire';
import { Unreadable, type Pasted } from './pasted';
import { trim } from './text';

type Place = Pick<GuardedRequest, 'scheme' | 'host' | 'target'>;

export const URL_START = /^https?:\/\//i;
const PARTS = /^(https?):\/\/([^/?#]*)([^#]*)/i;

/** By hand, since `URL` would tidy the path and the query, and those are signed as they were sent. */
export function placeOf(url: string, headers: GuardedRequest['headers'] = {}): Place {
  const [, scheme, authority, rest = ''] = PARTS.exec(url) ?? [];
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
export function readUrl(text: string): Pasted {
  const lines = text.split(/[\r\n]/).map(trim);
  const joined = lines.join('');
  const url = /^["'<]/.test(joined) ? joined.slice(1).replace(/["'>]$/, '') : joined;
  if (lines.filter((line) => URL_START.test(line)).length > 1)
    throw new Unreadable('The input holds several URLs. Give one at a time.');
  if (/[ \t]/.test(url))
    throw new Unreadable('The URL holds a space, or text follows it. Give the URL alone.');
  return { request: { method: 'GET', ...placeOf(url), headers: {} }, isSchemeKnown: true, remarks: [] };
}
