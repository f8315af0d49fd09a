import type { Fields } from './reply';

/** Thrown by the step that refuses a request. The endpoint words it for its protocol, so apps never see it. */
export class Refusal extends Error {
  /**
   * @param problem OAuth 1's `oauth_problem` or OAuth 2's `error`.
   * @param message Goes to the client, so it never repeats what the client sent.
   */
  constructor(
    readonly status: number,
    readonly problem: string,
    message: string,
    readonly details: { headers?: Record<string, string>; fields?: Fields } = {},
  ) {
    super(message);
  }
}

/** A request that no protocol can read. OAuth 1 calls it `parameter_rejected`. */
export const malformed = (message: string): Refusal => new Refusal(400, 'invalid_request', message);

export function checkMethod(method: string, allowed: readonly string[]): void {
  if (allowed.includes(method)) return;
  throw new Refusal(405, 'invalid_request', `The method must be ${allowed.join(' or ')}.`, {
    headers: { allow: allowed.join(', ') },
  });
}
