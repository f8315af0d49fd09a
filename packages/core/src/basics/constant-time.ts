import { hash, timingSafeEqual } from 'node:crypto';

// One pair for each length of digest, reused to save two allocations.
const pairs: [Buffer, Buffer][] = [];

/** Compares a digest in base64, whose length is no secret, with a byte string. */
export function isSameDigest(expected: string, given: string): boolean {
  const { length } = expected;
  if (given.length !== length) return false;
  const [left, right] = (pairs[length] ??= [Buffer.alloc(length), Buffer.alloc(length)]);
  left.write(expected, 'latin1');
  right.write(given, 'latin1');
  return timingSafeEqual(left, right);
}

/** Compares without showing where two texts differ, or how long the secret one is. */
export function isSameSecret(expected: string, given: string): boolean {
  return timingSafeEqual(hash('sha256', expected, 'buffer'), hash('sha256', given, 'buffer'));
}
