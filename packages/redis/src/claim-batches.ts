import type { ClaimResult } from '@oauth-warden/core';
import type { ClaimCommands, KeyClaim } from './claim-command';

interface Batch {
  claims: KeyClaim[];
  results: Promise<ClaimResult[] | undefined>;
  /** Does nothing once the batch has left. */
  leave(): void;
}

// The server may not run scripts, or shards its keys behind one address. Either way it has written nothing.
const NO_BATCHES = /NOPERM|CROSSSLOT|unknown command/i;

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

  function newBatch(): Batch {
    const claims: KeyClaim[] = [];
    let answer: (results: Batch['results']) => void;
    const results: Batch['results'] = new Promise((resolve) => (answer = resolve));
    const leave = (): void => {
      if (open?.claims !== claims) return;
      open = undefined;
      answer(send(claims).finally(() => unanswered--));
    };
    // While Redis is idle, a claim does not wait for the callbacks of other sockets.
    (unanswered++ === 0 ? queueMicrotask : setImmediate)(leave);
    return { claims, results, leave };
  }

  return (claim) => {
    if (!isBatching) return one(claim);
    const batch = (open ??= newBatch());
    const index = batch.claims.push(claim) - 1;
    // At once, so that Redis works on these while the next requests are checked.
    if (batch.claims.length >= maxBatch) batch.leave();
    return batch.results.then((results) => results?.[index] ?? one(claim));
  };
}
