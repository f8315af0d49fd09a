import { invalid, kindOf } from '@oauth-warden/core/internal/checks';

const CODE = 'OAUTH_WARDEN_INVALID_INPUT';

/** Marks what `read` throws as the fault of the input, which may be a user's, and not of the program. */
export function readInput<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw Object.assign(error as Error, { code: CODE, status: 400 });
  }
}

export const invalidInput = (message: string): never => readInput(() => invalid(message));

export function isInvalidInput(error: unknown): error is Error {
  return (error as { code?: unknown } | null | undefined)?.code === CODE;
}

/** Ids are hashed as UTF-8, where all lone surrogates would be the same. */
export function readUserId(name: string, value: unknown): string {
  if (typeof value === 'string' && value !== '' && !/\p{Cs}/u.test(value)) return value;
  return invalid(`${name} is ${kindOf(value)}. Give the user's id as a string, such as String(user.id).`);
}
