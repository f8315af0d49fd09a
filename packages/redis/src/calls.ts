import { randomBytes } from 'node:crypto';
import { startDeadline } from '@oauth-warden/core/internal/deadline';
import type { Connection } from './connection';

/** Runs a call to Redis. It settles within the timeout, whatever Redis does. */
type BoundedCall = <T>(call: () => Promise<T>) => Promise<T>;

export const DEFAULT_TIMEOUT_MS = 1000;
export const DEFAULT_MAX_PENDING = 10_000;

/**
 * ioredis has no option for this: `commandTimeout` leaves the command queued, and a hung server stays `ready`. So a
 * call counts as pending until the client settles it, even after it has timed out.
 */
export function boundedCalls(connection: Connection, timeoutMs: number, maxPending: number): BoundedCall {
  const hint = connection.isCluster ? '. A slot may be migrating' : '';
  let pending = { count: 0 };
  // On a reconnect, ioredis may drop commands without settling them. Those must not count as pending for ever.
  connection.onReady(() => (pending = { count: 0 }));

  return <T>(call: () => Promise<T>) =>
    new Promise<T>((resolve, reject) => {
      const counted = pending;
      if (counted.count >= maxPending)
        throw new Error(`${maxPending} calls are waiting for Redis (maxPending)`);
      const answer = call();
      counted.count++;
      const endDeadline = startDeadline(timeoutMs, () => {
        const status = `its client is ${connection.status()}${hint}`;
        reject(new Error(`Redis did not respond within ${timeoutMs} ms (timeoutMs); ${status}`));
      });
      const release = (): void => {
        counted.count--;
        endDeadline();
      };
      answer.then(release, release);
      answer.then(resolve, (error: unknown) => {
        // ioredis attaches the command and its arguments, which must not reach a log.
        reject(new Error(error instanceof Error ? error.message || error.constructor.name : String(error)));
      });
    });
}

/**
 * Returns a function that generates marks, which are unique across processes. After a reconnect, ioredis resends
 * unanswered commands. A resent command uses its mark to recognize its own earlier write.
 */
export function markMaker(): () => string {
  const writer = randomBytes(9).toString('base64url');
  let count = 0;
  return () => writer + (count++).toString(36);
}
