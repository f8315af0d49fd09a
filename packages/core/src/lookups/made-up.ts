import { randomInt } from 'node:crypto';

// Each character stays in its class, so that hex stays hex.
const CLASSES = ['0123456789', 'abcdef', 'ABCDEF', 'ghijklmnopqrstuvwxyz', 'GHIJKLMNOPQRSTUVWXYZ'];
// Parts that are no secret, and that a lookup may check before it asks its database.
const PREFIX = /^(?:[a-z]+[_.:-])*/;
const SUFFIX = /(?:[_.:-](?:v\d{1,2}|prod|live|test|dev))?={0,2}$/;

/** A text of the same shape, in which each letter and digit is another. */
export function madeUp(text: string): string {
  return text.replace(/[a-z\d]/gi, (character) => {
    const others = CLASSES.find((each) => each.includes(character))?.replace(character, '') ?? '';
    return others.charAt(randomInt(others.length));
  });
}

/**
 * A token like this one, whose last third is drawn anew: it may land in the app's logs. Where that third has no
 * letter or digit, it is the token itself.
 */
export function madeUpToken(token: string): string {
  const end = token.search(SUFFIX);
  const start = Math.max(
    end - Math.ceil(token.length / 3),
    PREFIX.exec(token.slice(0, end))?.[0].length ?? 0,
  );
  return token.slice(0, start) + madeUp(token.slice(start, end)) + token.slice(end);
}
