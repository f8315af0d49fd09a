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
