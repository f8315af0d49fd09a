import { hash, timingSafeEqual } from 'node:crypto';

// One pair of buffers for each digest length, reused to save two allocations.
const pairs: [Buffer, Buffer][] = [];

/** Compares a base64 digest with a byte string in constant time. The digest's length is not a secret. */
export function isSameDigest(expected: string, given: string): boolean {
  const { length } = expected;
  if (given.length !== length) return false;
  const [left, right] = (pairs[length] ??= [Buffer.alloc(length), Buffer.alloc(length)]);
  left.write(expected, 'latin1');
  right.write(given, 'latin1');
  return timingSafeEqual(left, right);
}

/** Compares two texts without revealing where they differ, or how long the secret one is. */
export function isSameSecret(expected: string, given: string): boolean {
  return timingSafeEqual(hash('sha256', expected, 'buffer'), hash('sha256', given, 'buffer'));
}
