import { malformed } from '../verdict';

/** Where in a request a parameter stands. */
export type Transport = 'header' | 'query' | 'form';

export const TRANSPORTS: readonly Transport[] = ['header', 'query', 'form'];

// The grammars of the three places where parameters stand. Both scanners take linear time and copy nothing.

/** Hears of each parameter, still encoded, as offsets into a byte string. */
export interface ParameterSink {
  add(
    text: string,
    nameStart: number,
    nameEnd: number,
    valueStart: number,
    valueEnd: number,
    source: Transport,
  ): void;
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;

/** A query or a form (`application/x-www-form-urlencoded`), from `start` on. */
export function scanPairs(text: string, start: number, source: Transport, sink: ParameterSink): void {
  let equals = -1;
  for (let at = start; at < text.length;) {
    const end = indexOrEnd(text, '&', at);
    // Kept between pairs, or `a&b&c&...` would take quadratic time.
    if (equals < at) equals = indexOrEnd(text, '=', at);
    if (equals < end) sink.add(text, at, equals, equals + 1, end, source);
    else if (at < end) sink.add(text, at, end, end, end, source);
    at = end + 1;
  }
}

export function scanQueryAndForm(target: string, fields: string, sink: ParameterSink): void {
  const queryStart = target.indexOf('?') + 1;
  if (queryStart > 0) scanPairs(target, queryStart, 'query', sink);
  scanPairs(fields, 0, 'form', sink);
}

/** The parameters of `Authorization: OAuth` (RFC 5849 section 3.5.1) from `start` on, less the realm. */
export function scanHeader(text: string, start: number, sink: ParameterSink): void {
  const hasEscapes = text.includes('\\');
  for (let at = skipSeparators(text, start); at < text.length;) {
    const equals = text.indexOf('=', at);
    if (equals <= at) throw badHeader();
    const nameEnd = trimEnd(text, equals);
    const opening = skipBlanks(text, equals + 1);
    const isQuoted = text.charCodeAt(opening) === QUOTE;
    const valueStart = isQuoted ? opening + 1 : opening;
    const valueEnd = isQuoted
      ? closingQuote(text, valueStart, hasEscapes)
      : Math.max(valueStart, trimEnd(text, indexOrEnd(text, ',', valueStart)));

    if (!isRealm(text, at, nameEnd)) {
      if (isQuoted && hasEscapes)
        addUnescaped(text.slice(at, nameEnd), text.slice(valueStart, valueEnd), sink);
      else sink.add(text, at, nameEnd, valueStart, valueEnd, 'header');
    }

    const after = skipBlanks(text, isQuoted ? valueEnd + 1 : valueEnd);
    if (after < text.length && text.charCodeAt(after) !== COMMA) throw badHeader();
    at = skipSeparators(text, after);
  }
}

function badHeader(): Error {
  return malformed('The Authorization header is not a list of name="value" pairs with commas between them.');
}

function addUnescaped(name: string, quoted: string, sink: ParameterSink): void {
  const pair = name + quoted.replace(/\\(.)/gs, '$1');
  sink.add(pair, 0, name.length, name.length, pair.length, 'header');
}

function closingQuote(text: string, start: number, hasEscapes: boolean): number {
  let at = hasEscapes ? start : indexOrEnd(text, '"', start);
  while (at < text.length && text.charCodeAt(at) !== QUOTE) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
  if (at >= text.length) throw badHeader();
  return at;
}

function isRealm(text: string, start: number, end: number): boolean {
  return end - start === 5 && text.slice(start, end).toLowerCase() === 'realm';
}

function indexOrEnd(text: string, character: string, start: number): number {
  const index = text.indexOf(character, start);
  return index < 0 ? text.length : index;
}

function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09;
}

function skipBlanks(text: string, start: number): number {
  let at = start;
  while (at < text.length && isBlank(text.charCodeAt(at))) at++;
  return at;
}

function skipSeparators(text: string, start: number): number {
  let at = skipBlanks(text, start);
  while (at < text.length && text.charCodeAt(at) === COMMA) at = skipBlanks(text, at + 1);
  return at;
}

function trimEnd(text: string, end: number): number {
  let at = end;
  while (isBlank(text.charCodeAt(at - 1))) at--;
  return at;
}
