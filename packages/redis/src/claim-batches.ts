import type { ClaimResult } from '@oauth-warden/core';
import type { ClaimCommands, KeyClaim } from './claim-command';

interface Batch {
  claims: KeyClaim[];
  results: Promise<ClaimResult[] | undefined>;
}

// The server may not run scripts, or shards its keys behind one address. Either way it has written nothing.
const NO_BATCHES = /NOPERM|CROSSSLOT|unknown command/i;

const endOfTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Sends the claims of one turn of the event loop as one command: a command costs more than the key that it writes. */
export function inBatches({ one, many }: ClaimCommands, maxBatch: number): ClaimCommands['one'] {
  let open: Batch | undefined;
  let unanswered = 0;
  let isBatching = maxBatch > 1;

  /** Answers nothing where each claim must go by itself after all. */
  async function send(claims: readonly KeyClaim[]): Promise<ClaimResult[] | undefined> {
    const [first, second] = claims;
    if (first && !second) return [await one(first)];
    try {
      return await many(claims);
    } catch (error) {
      if (!NO_BATCHES.test(String(error))) throw error;
      isBatching = false;
      return undefined;
    }
  }

  async function gatherAndSend(claims: readonly KeyClaim[]): Promise<ClaimResult[] | undefined> {
    // While Redis is idle, a claim does not wait for the callbacks of other sockets.
    await (unanswered++ === 0 ? undefined : endOfTurn());
    if (open?.claims === claims) open = undefined;
    try {
      return await send(claims);
    } finally {
      unanswered--;
    }
  }

  return (claim) => {
    if (!isBatching) return one(claim);
    if (!open || open.claims.length >= maxBatch) {
      const claims: KeyClaim[] = [];
      open = { claims, results: gatherAndSend(claims) };
    }
    const index = open.claims.push(claim) - 1;
    return open.results.then((results) => results?.[index] ?? one(claim));
  };
}
