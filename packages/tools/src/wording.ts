import { Unreadable } from './pasted/pasted';

// Control characters drive a terminal, and format characters hide or reorder the text around them.
const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]/gu;

export function isPrintable(text: string): boolean {
  return text.search(UNPRINTABLE) < 0;
}

/** Text from a request, made safe to show. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`);
}

/** Text from a request, for the middle of a sentence. */
export function quoted(text: string): string {
  return `"${printable(text.slice(0, 120))}${text.length > 120 ? '…' : ''}"`;
}

const UNITS = [
  ['days', 86_400],
  ['hours', 3600],
  ['minutes', 60],
] as const;

/** A length of time, roughly and in words. */
export function span(seconds: number): string {
  const [unit, size] = UNITS.find(([, each]) => seconds >= 2 * each) ?? ['seconds', 1];
  return `${Math.round(seconds / size)} ${unit}`;
}

const PREFIX = 'oauth-warden: ';
const OPTION =
  /\b(?:jwks|consumerKey|consumerSecret|tokenSecret|privateKey|publicKey|signatureMethod|windowSeconds)\b/g;

/** The message of an error that bad input caused, with the library's options under the names that the user sees. */
export function problemOf(error: unknown, rename: (words: string[]) => string): string | undefined {
  if (error instanceof Unreadable) return error.message;
  if (!(error instanceof TypeError) || !error.message.startsWith(PREFIX)) return undefined;
  return error.message
    .slice(PREFIX.length)
    .replace(OPTION, (name) => rename(name.split(/(?=[A-Z])/).map((word) => word.toLowerCase())))
    .replace(/^[a-z]/, (letter) => letter.toUpperCase());
}
