import { randomBytes } from 'node:crypto';

/**
 * Answers a function that never gives a mark twice, nor one that another process gives. After a reconnect ioredis
 * sends unanswered commands again, and by its mark a command tells its own first run from another's.
 */
export function markMaker(): () => string {
  const writer = randomBytes(9).toString('base64url');
  let count = 0;
  return () => writer + (count++).toString(36);
}
