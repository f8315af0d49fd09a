import { hash, timingSafeEqual } from 'node:crypto';

// The longest digest, SHA-512, in base64.
const DIGEST_LENGTH = 88;
const left = Buffer.alloc(DIGEST_LENGTH);
const right = Buffer.alloc(DIGEST_LENGTH);

/** Compares a digest in base64, whose length is no secret, with a byte string. */
export function isSameDigest(expected: string, given: string): boolean {
  if (given.length !== expected.length || expected.length > DIGEST_LENGTH) return false;
  // Both are reused to save two allocations, so their tails are made to agree first.
  left.set(right);
  left.write(expected, 'latin1');
  right.write(given, 'latin1');
  return timingSafeEqual(left, right);
}

/** Compares without showing where two texts differ, or how long the secret one is. */
export function isSameSecret(expected: string, given: string): boolean {
  return timingSafeEqual(hash('sha256', expected, 'buffer'), hash('sha256', given, 'buffer'));
}
