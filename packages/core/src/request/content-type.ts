import { headerText, type GuardedRequest } from './request';

export const FORM_TYPE = 'application/x-www-form-urlencoded';

const FORM = /^[ \t]*application\/x-www-form-urlencoded[ \t]*(?:;|$)/i;
// Parsers differ on lists and near misses; formidable looks for this word anywhere in the header.
const FORM_LIKE = /urlencoded/i;
// In these, the bytes that were signed as one set of fields spell another.
const NOT_ASCII_BASED = /charset[ \t]*=[ \t"']*(?:utf-?(?:7|16|32)|ucs|unicode)/i;

/** A `disguised` body is one that a parser might take for a form, and whose fields we cannot read as it would. */
export type BodyKind = 'form' | 'disguised' | 'other';

export function bodyKind(headers: GuardedRequest['headers']): BodyKind {
  const type = headerText(headers['content-type']);
  if (type === undefined) return 'other';
  if (!FORM.test(type)) return FORM_LIKE.test(type) ? 'disguised' : 'other';
  return isCompressed(headers) || NOT_ASCII_BASED.test(type) ? 'disguised' : 'form';
}

export function isCompressed(headers: GuardedRequest['headers']): boolean {
  const encoding = headerText(headers['content-encoding'])?.toLowerCase();
  return encoding !== undefined && encoding !== '' && encoding !== 'identity';
}
