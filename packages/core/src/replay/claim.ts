import { andThen, isPending, orElse, type Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import { describeError, unavailable } from '../verdict';

/** A request to record the first use of an OAuth 1 nonce or a DPoP proof. */
export interface ReplayClaim {
  /** The consumer. A store of bounded size shares its room fairly among owners. */
  owner: string;
  /** Unique within the owner. It may be long and may contain a token, so store a hash of it. */
  id: string;
  /** The client's timestamp, in whole seconds. */
  timestamp: number;
  /** When the timestamp leaves the window, in milliseconds. The store must remember the claim until then. */
  expiresAt: number;
  /** The guard's clock, in milliseconds. */
  now: number;
}

/**
 * `'forgotten'` means that the store has dropped claims as old as this one and cannot tell. The request is then
 * refused.
 */
export type ClaimResult = 'claimed' | 'replayed' | 'forgotten';

/** Remembers OAuth 1 nonces and DPoP proofs, so that a captured request cannot be replayed. */
export interface ReplayStore {
  /** Must be atomic: of several equal claims, at most one ever returns `'claimed'`. An error becomes a 503. */
  claim(claim: ReplayClaim): Awaitable<ClaimResult>;
}

/** The replay store, and how far a timestamp may differ from the clock. */
export interface ReplayWindow {
  replayStore: ReplayStore;
  windowSeconds: number;
  now: () => number;
}

export function isInWindow(timestamp: number, windowSeconds: number, now: number): boolean {
  return Math.abs(Math.floor(now / 1000) - timestamp) <= windowSeconds;
}

/** The `cause` of a refusal for which the store returned `'forgotten'`. */
export const FORGOTTEN =
  "The replay store has dropped claims as old as this one. Either it is full or was restarted, or the server's clock was turned back, as in a test with fake timers. Create a new guard for each such test.";

/**
 * Claims `id` in the replay store, once for all guards on the request. `'late'` means that the timestamp left the
 * window while the request was being checked.
 */
export function claimOnce(
  context: Context,
  window: ReplayWindow,
  owner: string,
  id: string,
  timestamp: number,
): Awaitable<ClaimResult | 'late'> {
  // A claim that is kept for a shorter window cannot replace this one, so the window is part of the key.
  const key = `${window.windowSeconds} ${timestamp} ${owner.length}:${owner}${id}`;
  return context.once(window.replayStore, key, () => claim(window, owner, id, timestamp));
}

function claim(
  { replayStore, windowSeconds, now: clock }: ReplayWindow,
  owner: string,
  id: string,
  timestamp: number,
): Awaitable<ClaimResult | 'late'> {
  // A replay with a slow body or lookup may get here after the store has dropped the original claim.
  const now = clock();
  if (!isInWindow(timestamp, windowSeconds, now)) return 'late';

  const expiresAt = (timestamp + windowSeconds + 1) * 1000;
  const answer = orElse<unknown>(
    () => replayStore.claim({ owner, id, timestamp, expiresAt, now }),
    storeFailed,
  );
  if (!isPending(answer)) return parseResult(answer);
  // A slow store can delay a replay past the window in the same way.
  return andThen(answer, (result) => (clock() < expiresAt ? parseResult(result) : 'late'));
}

function storeFailed(error: unknown): never {
  throw unavailable(`The replay store failed: ${describeError(error)}`);
}

function parseResult(result: unknown): ClaimResult {
  if (result === 'claimed' || result === 'replayed' || result === 'forgotten') return result;
  throw unavailable("The replay store must return 'claimed', 'replayed' or 'forgotten'.");
}
