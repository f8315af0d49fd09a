import { isRefused } from '@oauth-warden/core/internal/wire';
import type { Refused } from '@oauth-warden/core/internal/token-checks';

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
