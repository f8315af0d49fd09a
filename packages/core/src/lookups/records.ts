// What lookups return comes from the user's database, so its types are checked and not trusted.
import { types } from 'node:util';
import type { Awaitable } from '../basics/awaitable';
import { invalid, isObject, isPlainObject, kindOf } from '../basics/checks';
import { splitScopes } from '../basics/scopes';

/** What a lookup answers: a record or nothing, at once or later. */
export type Found<T> = Awaitable<T | null | undefined>;

export interface Grant<User> {
  user?: User | null | undefined;
  scopes?: readonly string[] | null | undefined;
  /** A `Date`, milliseconds, or an ISO time with a zone. */
  expiresAt?: Date | number | bigint | string | null | undefined;
  revoked?: boolean | null | undefined;
  /** `false` refuses the token. */
  active?: unknown;
}

export function parseRecordScopes(scopes: unknown): readonly string[] | undefined {
  if (scopes == null) return undefined;
  if (Array.isArray(scopes)) return scopes as string[];
  if (typeof scopes === 'string') return splitScopes(scopes);
  return invalid(`a record's scopes is ${kindOf(scopes)}. Return a list, such as ['read'].`);
}

/** `active` is RFC 7662's word, and a common column. */
export function isInactive({ active }: { active?: unknown }): boolean {
  return active !== undefined && parseFlag(active) === false;
}

/** Also by a value that is no boolean, such as a date. */
export function isRevoked({ revoked }: { revoked?: unknown }): boolean {
  return Boolean(revoked) && parseFlag(revoked) !== false;
}

export function isWithdrawn(record: object): boolean {
  return isRevoked(record) || isInactive(record);
}

/** Whether a record says in our own members that somebody is there. */
export function namesCaller({
  user,
  consumerKey,
  active,
}: Grant<unknown> & { consumerKey?: unknown }): boolean {
  return isSomething(user) || isSomething(consumerKey) || parseFlag(active) === true;
}

const TRUE = /^(?:1|t|true|y|yes|on)$/i;
const FALSE = /^(?:|0|f|false|n|no|off)$/i;

/** A boolean as databases and their clients spell it. Nothing for a value that is none. */
export function parseFlag(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'number' || typeof value === 'bigint') return Boolean(value);
  // MySQL's BIT(1), as bytes or as text.
  const text = types.isUint8Array(value) && value.length <= 5 ? String.fromCharCode(...value) : value;
  if (typeof text !== 'string') return undefined;
  if (text === '\x01' || TRUE.test(text.trim())) return true;
  return text === '\0' || FALSE.test(text.trim()) ? false : undefined;
}

/** Whether this is how a database client says that it found nothing. */
export function isEmptyResult(answer: unknown): boolean {
  if (!answer) return true;
  if (Array.isArray(answer))
    return answer.length === 0 || (Array.isArray(answer[0]) && answer[0].length === 0);
  if (!isObject(answer)) return false;
  if (types.isMap(answer) || types.isSet(answer)) return answer.size === 0;
  if (Array.isArray(answer.rows)) return answer.rows.length === 0;
  return isPlainObject(answer) && Object.values(answer).every((value) => value == null);
}

/** Whether a user, a key or the like is there. 0 is an id like any other. */
export function isSomething(value: unknown): boolean {
  return value === 0 || value === 0n || !isEmptyResult(value);
}
