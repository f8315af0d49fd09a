import { malformed, type Refused } from '../verdict';
import type { Authorization } from './authorization';
import { percentDecodeBytes, wireBytes } from './percent';
import { pastLimit } from './request';

// The grammars of the three places where a request carries parameters. Parsing takes linear time.

/** Where a request carries a parameter. */
export type Transport = 'header' | 'query' | 'form';

export const TRANSPORTS: readonly Transport[] = ['header', 'query', 'form'];

/** A parameter as it was sent. Its name and value are byte strings that are still percent-encoded. */
export interface RawParameter {
  rawName: string;
  rawValue: string;
  source: Transport;
}

// Separators, then either the end or one `name="quoted"` or `name=bare`. No two parts can match the same character.
const HEADER_PARAMETER =
  /[ \t,]*(?:$|([^= \t,][^=]*)=[ \t]*(?:"([^"\\]*(?:\\.[^"\\]*)*)"[ \t]*(?=,|$)|(?![" \t])([^,]*)))/sy;

/** Adds the parameters of `Authorization: OAuth` (RFC 5849 section 3.5.1), except `realm`, to `list`. */
export function parseHeader({ text, start }: Authorization, list: RawParameter[], limit: number): void {
  const header = wireBytes(text);
  const hasEscapes = header.includes('\\');
  for (HEADER_PARAMETER.lastIndex = start; HEADER_PARAMETER.lastIndex < header.length;) {
    const match = HEADER_PARAMETER.exec(header);
    if (!match)
      throw malformed(
        'The Authorization header is not a list of name="value" pairs with commas between them.',
      );
    const [, name, quoted, bare = ''] = match;
    if (name === undefined) return;

    const rawName = withoutTrailingBlanks(name);
    if (rawName.length === 5 && rawName.toLowerCase() === 'realm') continue;
    const unquoted = hasEscapes ? quoted?.replace(/\\(.)/gs, '$1') : quoted;
    list.push({ rawName, rawValue: unquoted ?? withoutTrailingBlanks(bare), source: 'header' });
    if (list.length > limit) throw tooManyParameters(limit);
  }
}

/** `trimEnd` would also remove the byte 0xA0, which may be signed. */
export function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

/** Adds the parameters of a request target's query to `list`. */
export function parseQuery(target: string, list: RawParameter[], limit: number): void {
  const bytes = wireBytes(target);
  const start = bytes.indexOf('?') + 1;
  if (start > 0) parsePairs(bytes.slice(start), 'query', list, limit);
}

/** Adds the fields of an `application/x-www-form-urlencoded` body to `list`. */
export function parseForm(body: Buffer, list: RawParameter[], limit: number): void {
  parsePairs(body.toString('latin1'), 'form', list, limit);
}

function parsePairs(text: string, source: Transport, list: RawParameter[], limit: number): void {
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('&', start);
    if (end < 0) end = text.length;
    if (end === start) continue;
    const pair = text.slice(start, end);
    const equals = pair.indexOf('=');
    if (equals < 0) list.push({ rawName: pair, rawValue: '', source });
    else list.push({ rawName: pair.slice(0, equals), rawValue: pair.slice(equals + 1), source });
    if (list.length > limit) throw tooManyParameters(limit);
  }
}

function tooManyParameters(limit: number): Refused {
  return pastLimit('The number of parameters', 'parameters', limit);
}

/** Decodes a name or a value into a byte string. A plus is a space, except in the header. */
export function decodeParameter(raw: string, source: Transport): string {
  return percentDecodeBytes(raw, source !== 'header');
}
