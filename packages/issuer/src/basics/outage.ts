import { describeError, type Awaitable } from '@oauth-warden/core/internal/checks';

const CODE = 'OAUTH_WARDEN_STORE_UNAVAILABLE';

export function outage(reason: string): Error {
  return Object.assign(new Error(`oauth-warden: the issuer's store failed: ${reason}`), {
    code: CODE,
    status: 503,
  });
}

export function isOutage(error: unknown): error is Error {
  return (error as { code?: unknown } | null | undefined)?.code === CODE;
}

export async function askStore<T>(call: () => Awaitable<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    // Only the message is kept, because a driver's error may hold the command's arguments, and so a secret.
    throw outage(describeError(error));
  }
}
