import {
  createVerifier,
  memoryReplayStore,
  type GuardedRequest,
  type Refusal,
  type Verdict,
  type VerifierOptions,
} from '@oauth-warden/core';
import type { Refused } from '@oauth-warden/core/internal/tools';
import { TRANSPORTS } from '@oauth-warden/core/internal/tools';
import { isRefused } from '@oauth-warden/core/internal/wire';

/** Runs a guard that accepts DPoP and every token transport. The guard is new, so it never reports a replay. */
export function verdictOn(
  request: GuardedRequest,
  bearer: VerifierOptions['bearer'],
  now: number,
): Promise<Verdict> {
  const options = { bearer, bearerTransports: TRANSPORTS, dpop: 'allowed', now: () => now } as const;
  // Without an `onVerdict` listener, a 503 would also emit a process warning.
  return createVerifier({ ...options, onVerdict: () => undefined }).verify(request);
}

/** Returns the token that the guard finds in the request, or the guard's refusal. */
export async function tokenIn(request: GuardedRequest): Promise<string | Refusal> {
  let found: string | undefined;
  const verdict = await verdictOn(request, (token) => void (found = token), Date.now());
  return found ?? (verdict as Refusal);
}

/** Whether the guard treats the request as OAuth 1, even if it is malformed. */
export async function isSigned(request: GuardedRequest): Promise<boolean> {
  const oauth1 = { findConsumer: () => undefined };
  const verdict = await createVerifier({ oauth1, replayStore: memoryReplayStore({ maxEntries: 1 }) }).verify(
    request,
  );
  return !verdict.ok && verdict.problem !== 'credentials_absent';
}

/** Builds a request that carries only the token. */
export function requestWith(token: string): GuardedRequest {
  const headers = { authorization: `Bearer ${token}` };
  return { method: 'GET', scheme: 'https', host: 'localhost', target: '/', headers };
}

/** Runs one of the guard's checks. */
export async function refusalOf(check: () => unknown): Promise<Refused | undefined> {
  try {
    await check();
    return undefined;
  } catch (error) {
    if (isRefused(error)) return error;
    throw error;
  }
}

/** Joins the refusal's message for the client and its cause for the operator. */
export function wordsOf({ message, details: { cause } }: Refused): string {
  return cause === undefined ? message : `${message} ${cause}`;
}
