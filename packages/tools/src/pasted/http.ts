import type { GuardedRequest } from '@oauth-warden/core';
import { bodyKind, headerText } from '@oauth-warden/core/internal/wire';
import {
  parseHeaderLine,
  placeOf,
  toHeaders,
  trim,
  trimEnd,
  trimmedLines,
  trimStart,
  Unreadable,
  URL_START,
  type Pasted,
  type Place,
} from './pasted';

/** Matches a method and the start of a request target. A log may put any text before them. */
export const REQUEST_LINE = /(?<![\w-])([A-Z][A-Z-]{2,19})[ \t]{1,8}(\/|https?:\/\/)/;
const VERSION = / HTTP\/\d/;
const INDENT = /^(?:\xc2\xa0| ){1,80}/;
const QUOTE_MARK = /^[ \t]*> ?/;
const CONTINUES_OAUTH = /^(?:oauth_\w+|realm)=/;
const LOOPBACK = /^(?:localhost|127\.0\.0\.1|\[::1\])(?::|$)/i;

/** Parses raw HTTP. `lines` start with the request line, which is line `firstLine` of the input. */
export function parseHttp(lines: readonly string[], firstLine: number): Pasted {
  const { method, target, next } = parseRequestLine(lines);
  const { headers, end } = parseHeaderLines(lines, next, firstLine);
  const { body, remarks } = readHttpBody(lines.slice(end + 1).join('\n'), headers);
  const isSchemeKnown = URL_START.test(target);
  const place = isSchemeKnown ? placeOf(target, headers) : likelyPlace(target, headers);
  const request = { method, ...place, headers, body: Buffer.from(body, 'latin1') };
  return { request, isSchemeKnown, remarks };
}

function parseRequestLine(lines: readonly string[]): { method: string; target: string; next: number } {
  const [first = ''] = lines;
  const match = REQUEST_LINE.exec(first);
  const method = match?.[1] ?? '';
  const parts = [trim(first.slice((match?.index ?? 0) + method.length))];
  // Documentation often wraps a long target. The target continues until the HTTP version or the first header.
  for (let last = first; !VERSION.test(last);) {
    last = ` ${trim(lines[parts.length] ?? '')}`;
    if (last === ' ' || parseHeaderLine(last.slice(1))) break;
    parts.push(last.startsWith(' HTTP/') ? last : last.slice(1));
  }
  const line = parts.join('');
  return { method, target: trim(line.slice(0, VERSION.exec(line)?.index)), next: parts.length };
}

function parseHeaderLines(
  lines: readonly string[],
  start: number,
  firstLine: number,
): { headers: GuardedRequest['headers']; end: number } {
  // `curl -v` and email clients start each line with `>`.
  const isQuoted = QUOTE_MARK.test(lines[0] ?? '');
  const headerLines: [string, string][] = [];
  let margin = Infinity;
  let end = start;
  for (; end < lines.length; end++) {
    // Web pages indent with no-break spaces.
    const indented = (lines[end] ?? '').replace(INDENT, (indent) => indent.replaceAll('\xc2\xa0', ' '));
    const line = isQuoted ? indented.replace(QUOTE_MARK, '') : indented;
    const text = trim(line);
    if (text === '' || text.startsWith('```')) break;
    const indent = line.length - trimStart(line).length;
    const previous = headerLines.at(-1);
    const header = indent > margin ? undefined : parseHeaderLine(text);
    if (header) {
      headerLines.push([...header]);
      margin = indent;
    } else if (previous && (indent > margin || CONTINUES_OAUTH.test(text))) previous[1] += ` ${text}`;
    else
      throw new Unreadable(
        `Line ${firstLine + end} is not a header. Indent a line that continues one, and put an empty line before the body.`,
      );
  }
  const hasNoBody = isQuoted && /^[*<{}] /.test(lines[end + 1] ?? '');
  if (hasNoBody || trim(lines[end] ?? '').startsWith('```')) end = lines.length;
  return { headers: toHeaders(headerLines.map(([name, value]) => [name, trim(value)])), end };
}

function likelyPlace(target: string, headers: GuardedRequest['headers']): Place {
  const host = headerText(headers.host);
  if (!host)
    throw new Unreadable(
      'The request names no host. Add a line such as "Host: api.example.com" below its first.',
    );
  return { scheme: host.endsWith(':80') || LOOPBACK.test(host) ? 'http' : 'https', host, target };
}

// Matches the start of a response or a code fence, either of which ends the request.
const AFTER_THE_REQUEST = /^[ \t<]{0,40}(?:HTTP\/\d(?:\.\d)? \d{3}\b|```)/m;

/** Extracts the body from the text after the headers. Copying may have changed its indentation or line breaks. */
function readHttpBody(rest: string, headers: GuardedRequest['headers']): { body: string; remarks: string[] } {
  if (/chunked/i.test(headerText(headers['transfer-encoding']) ?? '')) {
    const body = joinChunks(rest);
    if (body !== undefined) return { body, remarks: [] };
  }
  const declared = headerText(headers['content-length']);
  if (declared !== undefined && !/^\d{1,15}$/.test(declared))
    throw new Unreadable('Content-Length is not a number. Correct it, or take the line out.');
  const length = declared === undefined ? undefined : Number(declared);
  if (length === 0) return { body: '', remarks: [] };
  if (rest.length === length) return { body: rest, remarks: [] };

  const text = rest.slice(0, AFTER_THE_REQUEST.exec(rest)?.index);
  // A form body has no line breaks of its own, so any line breaks were added for display.
  const tidy = bodyKind(headers) === 'form' ? trimmedLines(text).join('') : trimEnd(text);
  if (length === undefined || tidy.length === length) return { body: tidy, remarks: [] };

  const withLf = text.replaceAll('\r\n', '\n');
  const fitting = [text, withLf, withLf.replaceAll('\n', '\r\n')].find(
    (each) => each.length >= length && trimEnd(each).length <= length,
  );
  if (fitting !== undefined) return { body: fitting.slice(0, length), remarks: [] };
  const remark = `Content-Length is ${length}, and the body here has ${tidy.length} bytes. It may have been cut, changed or saved in another encoding.`;
  return { body: tidy, remarks: [remark] };
}

/** Decodes a chunked body. Returns `undefined` if the text is not chunked, as when a log has already decoded it. */
function joinChunks(text: string): string | undefined {
  const sizeLine = /(?:\r?\n)?([\da-f]{1,8})(?:;[^\n]*)?\r?(?:\n|$)/iy;
  let body = '';
  for (let match = sizeLine.exec(text); match; match = sizeLine.exec(text)) {
    const size = parseInt(match[1] ?? '', 16);
    if (size === 0) return body;
    body += text.slice(sizeLine.lastIndex, sizeLine.lastIndex + size);
    sizeLine.lastIndex += size;
  }
  return undefined;
}
