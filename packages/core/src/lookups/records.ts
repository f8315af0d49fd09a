// What lookups return comes from the user's database, so its types are checked and not trusted.
import { types } from 'node:util';
import type { Awaitable } from '../basics/awaitable';
import { invalid, isObject, isPlainObject, kindOf } from '../basics/checks';
import { splitScopes } from '../basics/scopes';

/** What a lookup answers: a record or nothing, at once or later. */
export type Found<T> = Awaitable<T | null | undefined>;

export interface Grant<User> {
  user?: User | null;
  scopes?: readonly string[] | null;
  /** A `Date`, milliseconds, or an ISO time with a zone. */
  expiresAt?: Date | number | bigint | string | null;
  revoked?: boolean | null;
  /** `false` refuses the token. */
  active?: unknown;
}

export function readRecord<T extends object>(lookup: string, answer: T | null | undefined): T | undefined {
  const value: unknown = answer;
  // A lookup such as `(key) => table[key]` answers "constructor" with a function.
  if (!value || typeof value === 'function') return undefined;
  // An empty list of rows, or an error that was returned, must not count as a record with no conditions.
  if (!isObject(value) || value instanceof Error) {
    invalid(
      `${lookup} returned ${value instanceof Error ? 'an error' : kindOf(value)}. Return one record, or nothing.`,
    );
  }
  return isObjectPrototype(value) ? undefined : (value as T);
}

/** What `table['__proto__']` is, in whichever realm the table was made. */
function isObjectPrototype(value: object): boolean {
  return Object.getPrototypeOf(value) === null && typeof value.isPrototypeOf === 'function';
}

export function readRecordScopes(scopes: unknown): readonly string[] | undefined {
  if (scopes == null) return undefined;
  if (Array.isArray(scopes)) return scopes as string[];
  if (typeof scopes === 'string') return splitScopes(scopes);
  return invalid(`a record's scopes is ${kindOf(scopes)}. Return a list, such as ['read'].`);
}

// How databases and their clients spell false.
const FALSE: readonly unknown[] = [false, 0, 0n, '0', 'f', 'false', 'FALSE', 'False'];

/** `active` is RFC 7662's word, and a common column. */
export function isInactive(record: object): boolean {
  const { active } = record as { active?: unknown };
  if (active === undefined) return false;
  return FALSE.includes(types.isUint8Array(active) && active.length === 1 ? active[0] : active);
}

export function isWithdrawn(record: object): boolean {
  return Boolean((record as Grant<unknown>).revoked) || isInactive(record);
}

/** Whether this is how a database client says that it found nothing. */
export function isEmptyAnswer(answer: unknown): boolean {
  if (!answer) return true;
  if (Array.isArray(answer))
    return answer.length === 0 || (Array.isArray(answer[0]) && answer[0].length === 0);
  if (types.isMap(answer) || types.isSet(answer)) return answer.size === 0;
  if (!isObject(answer)) return false;
  if (Array.isArray(answer.rows)) return answer.rows.length === 0;
  return isPlainObject(answer) && Object.values(answer).every((value) => value == null);
}

/** Whether a record says whose it is or what it may do. One that does not may be a way to say "not found". */
export function namesSomebody(record: object, members: readonly string[]): boolean {
  return members.some((member) => {
    const value = (record as Record<string, unknown>)[member];
    return value === 0 || !isEmptyAnswer(value);
  });
}
