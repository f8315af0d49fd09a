// What lookups return comes from the user's database, so its types are checked and not trusted.
import { types } from 'node:util';
import type { Awaitable } from '../basics/awaitable';
import { invalid, isObject, kindOf } from '../basics/checks';
import { splitScopes } from '../basics/scopes';

/** What a lookup answers: a record or nothing, at once or later. */
export type Found<T> = Awaitable<T | null | undefined>;

export interface Grant<User> {
  user?: User | null;
  scopes?: readonly string[] | null;
  /** A `Date` or milliseconds. */
  expiresAt?: Date | number | null;
  revoked?: boolean | null;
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

export function readExpiry(expiresAt: unknown): number | undefined {
  if (expiresAt == null) return undefined;
  const time = types.isDate(expiresAt) ? expiresAt.getTime() : expiresAt;
  if (typeof time === 'number' && !Number.isNaN(time)) return time;
  return invalid(`a record's expiresAt is ${kindOf(time)}. Return a Date or milliseconds.`);
}
