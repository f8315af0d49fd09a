import type { GuardedRequest } from '@oauth-warden/core';
import { bodyKind, headerText } from '@oauth-warden/core/internal/wire';
import { Unreadable } from './pasted';
import { trim, trimEnd } from './text';

// Where a log or a manual goes on to something else.
const AFTER_THE_REQUEST = /^[ \t<]{0,40}(?:HTTP\/\d(?:\.\d)? \d{3}\b|```)/m;

/** The body among the text after the headers, which copying may have indented, wrapped or given other line ends. */
export function readHttpBody(
  rest: string,
  headers: GuardedRequest['headers'],
): { body: string; remarks: string[] } {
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
  // A form holds no line breaks of its own, so these were put in for the reader.
  const tidy =
    bodyKind(headers) === 'form'
      ? text
          .split(/[\r\n]/)
          .map(trim)
          .join('')
      : trimEnd(text);
  if (length === undefined || tidy.length === length) return { body: tidy, remarks: [] };

  const withLf = text.replaceAll('\r\n', '\n');
  const fitting = [text, withLf, withLf.replaceAll('\n', '\r\n')].find(
    (each) => each.length >= length && trimEnd(each).length <= length,
  );
  if (fitting !== undefined) return { body: fitting.slice(0, length), remarks: [] };
  const remark = `Content-Length is ${length}, and the body here has ${tidy.length} bytes. It may have been cut, changed or saved in another encoding.`;
  return { body: tidy, remarks: [remark] };
}

/** Answers nothing where the text is not in chunks, as in logs that show the body already joined. */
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
