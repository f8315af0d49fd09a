import type { Scheme } from '../verdict/principal';
import type { Connection, GuardedRequest } from './request';

/** One request on its way through the verifier. */
export interface Attempt {
  readonly request: GuardedRequest;
  readonly connection: Connection;
  /** The scheme that the client speaks, as far as is known. A refusal is worded in it. */
  scheme: Scheme;
  /** Headers for the reply, whatever the verdict. */
  replyHeaders: Record<string, string> | undefined;
}

export function addReplyHeader(attempt: Attempt, name: string, value: string): void {
  (attempt.replyHeaders ??= {})[name] = value;
}
