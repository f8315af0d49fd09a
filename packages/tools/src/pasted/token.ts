import { isObject } from '@oauth-warden/core/internal/checks';
import { decodePasted } from './decode';
import { trim } from './text';

const MOST_BYTES = 256 * 1024;
const LABEL = /^(?:authorization[ \t]*:[ \t]*)?(?:(?:bearer|dpop)[ \t\r\n]+)?/i;
// Base64url of `{"`, or of `{` and a blank, and at least one dot.
const JWT = /^(?:eyJ|eyA|ew[o0k])[\w=-]*(?:\.[\w=-]*)+$/;

/** A JWT that stands alone: perhaps quoted, wrapped, after `Bearer`, or in a token response. */
export function readBareToken(input: string | Uint8Array): string | undefined {
  if (input.length > MOST_BYTES) return undefined;
  const text = trim(trim(decodePasted(input)).replace(/^```(?:\w*\r?\n)?|```$/g, ''));
  const token = unquoted(unquoted(accessTokenIn(text) ?? text).replace(LABEL, ''))
    .split(/[\r\n]/)
    .map(trim)
    .join('');
  return JWT.test(token) ? token : undefined;
}

function unquoted(text: string): string {
  return /^["'`]/.test(text) && text.endsWith(text.charAt(0)) ? text.slice(1, -1) : text;
}

function accessTokenIn(text: string): string | undefined {
  if (!text.startsWith('{')) return undefined;
  try {
    const response: unknown = JSON.parse(text);
    return isObject(response) && typeof response.access_token === 'string'
      ? response.access_token
      : undefined;
  } catch {
    // The reader of HAR files says what is wrong with it.
    return undefined;
  }
}
