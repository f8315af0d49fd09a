import type { GuardedRequest } from '@oauth-warden/core';

/** A request that was read from text. Its target and headers are byte strings, as Node gives them. */
export interface Pasted {
  request: GuardedRequest;
  /** Raw HTTP does not say whether it came over TLS. The request's scheme is then only the likelier one. */
  isSchemeKnown: boolean;
  /** In milliseconds, where the text says. */
  sentAt?: number;
  /** What the reader chose or doubts. */
  remarks: string[];
}

/** The only error that `readPasted` throws. Its message names the cause, and repeats no value from the text. */
export class Unreadable extends Error {
  override readonly name = 'Unreadable';
}
