import type { Awaitable } from '../basics/awaitable';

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
