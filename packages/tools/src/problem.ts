import { Unreadable } from './pasted/pasted';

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
