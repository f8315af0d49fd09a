import { randomInt } from 'node:crypto';

// Each character stays in its class, so that hex stays hex.
const CLASSES = ['0123456789', 'abcdef', 'ABCDEF', 'ghijklmnopqrstuvwxyz', 'GHIJKLMNOPQRSTUVWXYZ'];
const CHANGED = 4;

/** A text of the same shape, in which each letter and digit is another. */
export function madeUp(text: string): string {
  return text.replace(/[a-z\d]/gi, (character) => {
    const others = CLASSES.find((each) => each.includes(character))?.replace(character, '') ?? '';
    return others.charAt(randomInt(others.length));
  });
}

/**
 * Ways to make up a token that is much like this one. A lookup may check a prefix, a suffix or a length before it
 * asks its database, so each way leaves another part as it is.
 */
export function nearMisses(token: string): (() => string)[] {
  const end = token.replace(/={1,2}$/, '').length;
  const last = Math.max(end - CHANGED, 0);
  const changedAt = (start: number) => (): string =>
    token.slice(0, start) + madeUp(token.slice(start, start + CHANGED)) + token.slice(start + CHANGED);
  const starts = [...new Set([last, 0, Math.floor(last / 2)])].filter((start) =>
    /[a-z\d]/i.test(token.slice(start, start + CHANGED)),
  );
  return [
    ...starts.map(changedAt),
    () => token.slice(0, end) + madeUp('0'.repeat(CHANGED)) + token.slice(end),
  ];
}
