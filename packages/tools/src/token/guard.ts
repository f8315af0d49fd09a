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

/** What a guard says that takes tokens in each place, and DPoP. It knows no earlier request, so none is a replay. */
export function verdictOn(
  request: GuardedRequest,
  bearer: VerifierOptions['bearer'],
  now: number,
): Promise<Verdict> {
  const options = { bearer, bearerTransports: TRANSPORTS, dpop: 'allowed', now: () => now } as const;
  // Without a listener, a 503 would be a process warning too.
  return createVerifier({ ...options, onVerdict: () => undefined }).verify(request);
}

/** The request's token as the guard finds it, or else the guard's refusal. */
export async function tokenIn(request: GuardedRequest): Promise<string | Refusal> {
  let found: string | undefined;
  const verdict = await verdictOn(request, (token) => void (found = token), Date.now());
  return found ?? (verdict as Refusal);
}

/** Whether the guard takes the request for one of OAuth 1, however malformed. */
export async function isSigned(request: GuardedRequest): Promise<boolean> {
  const oauth1 = { findConsumer: () => undefined };
  const verdict = await createVerifier({ oauth1, replayStore: memoryReplayStore({ maxEntries: 1 }) }).verify(
    request,
  );
  return !verdict.ok && verdict.problem !== 'credentials_absent';
}

/** A request with nothing but the token. */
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

/** All that the guard says: to the client, and to the operator. */
export function wordsOf({ message, details: { cause } }: Refused): string {
  return cause === undefined ? message : `${message} ${cause}`;
}
