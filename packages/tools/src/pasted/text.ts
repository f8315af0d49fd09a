// `trim` and `\s` take the byte A0 for a space, and in UTF-8 it is part of a letter. A pattern that ends in `+$`
// would take quadratic time.
const BLANKS = ' \t\r\n';

export function trimStart(bytes: string): string {
  let start = 0;
  while (start < bytes.length && BLANKS.includes(bytes.charAt(start))) start++;
  return bytes.slice(start);
}

export function trimEnd(bytes: string): string {
  let end = bytes.length;
  while (end > 0 && BLANKS.includes(bytes.charAt(end - 1))) end--;
  return bytes.slice(0, end);
}

export function trim(bytes: string): string {
  return trimStart(trimEnd(bytes));
}
