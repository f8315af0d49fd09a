import { andThen, isPending, orElse, type Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import { describeError, unavailable } from '../verdict';

/** The first use of an OAuth 1 nonce or a DPoP proof, to be remembered. */
export interface ReplayClaim {
  /** The consumer. A store with bounded room shares it fairly among these. */
  owner: string;
  /** Unique within the owner. It may be long and hold a token, so store a hash of it. */
  id: string;
  /** The client's timestamp, in whole seconds. */
  timestamp: number;
  /** When the timestamp leaves the window, in milliseconds. The claim must be remembered until then. */
  expiresAt: number;
  /** The verifier's clock, in milliseconds. */
  now: number;
}

/** `forgotten`: the store has lost claims as old as this one, so it cannot tell. That is refused too. */
export type ClaimResult = 'claimed' | 'replayed' | 'forgotten';

export interface ReplayStore {
  /** Atomic: of equal claims, at most one is ever answered with `claimed`. An error becomes a 503. */
  claim(claim: ReplayClaim): Awaitable<ClaimResult>;
}

/** Where claims go, and how far a timestamp may be off. */
export interface ReplayWindow {
  replayStore: ReplayStore;
  windowSeconds: number;
  now: () => number;
}

export function isInWindow(timestamp: number, windowSeconds: number, now: number): boolean {
  return Math.abs(Math.floor(now / 1000) - timestamp) <= windowSeconds;
}

/** The `cause` of a claim that was answered with `forgotten`. */
export const FORGOTTEN =
  "The replay store has dropped claims as old as this one. Either it is full or was restarted, or the server's clock was turned back, as a test's may be: give each such test a new guard.";

/**
 * Claims `id` in the replay store, once for all the guards that see the request. `late`: the timestamp left the
 * window while the request was being checked.
 */
export function claimOnce(
  context: Context,
  window: ReplayWindow,
  owner: string,
  id: string,
  timestamp: number,
): Awaitable<ClaimResult | 'late'> {
  // A claim that is kept for a shorter window cannot stand in for this one.
  const key = `${window.windowSeconds} ${timestamp} ${owner.length}:${owner}${id}`;
  return context.once(window.replayStore, key, () => claim(window, owner, id, timestamp));
}

function claim(
  { replayStore, windowSeconds, now: clock }: ReplayWindow,
  owner: string,
  id: string,
  timestamp: number,
): Awaitable<ClaimResult | 'late'> {
  // A copy with a slow body or lookup may arrive here after the store has let the original go.
  const now = clock();
  if (!isInWindow(timestamp, windowSeconds, now)) return 'late';

  const expiresAt = (timestamp + windowSeconds + 1) * 1000;
  const answer = orElse<unknown>(
    () => replayStore.claim({ owner, id, timestamp, expiresAt, now }),
    storeFailed,
  );
  if (!isPending(answer)) return parseResult(answer);
  // The same goes for a slow store.
  return andThen(answer, (result) => (clock() < expiresAt ? parseResult(result) : 'late'));
}

function storeFailed(error: unknown): never {
  throw unavailable(`The replay store failed: ${describeError(error)}`);
}

function parseResult(result: unknown): ClaimResult {
  if (result === 'claimed' || result === 'replayed' || result === 'forgotten') return result;
  throw unavailable("The replay store must answer 'claimed', 'replayed' or 'forgotten'.");
}
