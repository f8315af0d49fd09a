import { types } from 'node:util';
import type { Awaitable } from '../basics/awaitable';
import { invalid, isObject, isPlainObject, kindOf } from '../basics/checks';
import { splitScopes } from '../basics/scopes';

// Records come from the app's database, so their types are checked and not trusted.

/** What a lookup returns: a record, or `null` or `undefined`. It may be a promise. */
export type Found<T> = Awaitable<T | null | undefined>;

export interface Grant<User> {
  /** The user that the token acts for. Becomes `principal.user`. */
  user?: User | null | undefined;
  /** The token's scopes. Default: none. */
  scopes?: readonly string[] | null | undefined;
  /** When the token expires: a `Date`, milliseconds, or an ISO time with a zone. Default: never. */
  expiresAt?: Date | number | bigint | string | null | undefined;
  /** The token is refused if this is `true`. */
  revoked?: boolean | null | undefined;
  /** The token is refused if this is `false`. */
  active?: unknown;
}

export function parseRecordScopes(scopes: unknown): readonly string[] | undefined {
  if (scopes == null) return undefined;
  if (Array.isArray(scopes)) return scopes as string[];
  if (typeof scopes === 'string') return splitScopes(scopes);
  if (types.isSet(scopes)) return [...scopes] as string[];
  return invalid(`a record's scopes is ${kindOf(scopes)}. Return a list, such as ['read'].`);
}

/** `active` is a field of RFC 7662, and a common column name. */
export function isInactive({ active }: { active?: unknown }): boolean {
  return active !== undefined && parseActive(active) === false;
}

const SAYS_ACTIVE = /^\s*(?:active|enabled|valid)\s*$/i;
const SAYS_INACTIVE =
  /^\s*(?:(?:in|not[ _-]?)(?:active|valid)|disabled|deactivated|revoked|expired|deleted|suspended|blocked|banned)\s*$/i;

/** Like `parseFlag`, but also understands a status word such as 'inactive'. */
export function parseActive(value: unknown): boolean | undefined {
  if (typeof value === 'string' && SAYS_INACTIVE.test(value)) return false;
  return (typeof value === 'string' && SAYS_ACTIVE.test(value)) || parseFlag(value);
}

/** A value that is not a boolean, such as a date, also revokes the record. */
export function isRevoked({ revoked }: { revoked?: unknown }): boolean {
  return Boolean(revoked) && parseFlag(revoked) !== false;
}

export function isWithdrawn(record: object): boolean {
  return isRevoked(record) || isInactive(record);
}

/** Whether a record identifies a caller through its documented fields. */
export function hasCaller({
  user,
  consumerKey,
  active,
}: Grant<unknown> & { consumerKey?: unknown }): boolean {
  return isSomething(user) || isSomething(consumerKey) || parseFlag(active) === true;
}

const TRUE = /^(?:1|t|true|y|yes|on)$/i;
const FALSE = /^(?:|0|f|false|n|no|off)$/i;

/** Parses a boolean as databases and their clients spell it. Returns `undefined` for any other value. */
export function parseFlag(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'number' || typeof value === 'bigint') return Boolean(value);
  // MySQL's BIT(1) arrives as bytes or as text.
  const text = types.isUint8Array(value) && value.length <= 5 ? String.fromCharCode(...value) : value;
  if (typeof text !== 'string') return undefined;
  if (text === '\x01' || TRUE.test(text.trim())) return true;
  return text === '\0' || FALSE.test(text.trim()) ? false : undefined;
}

/** Whether this is how a database client reports that it found nothing. */
export function isEmptyResult(result: unknown): boolean {
  if (!result) return true;
  if (Array.isArray(result))
    return result.length === 0 || (Array.isArray(result[0]) && result[0].length === 0);
  if (!isObject(result)) return false;
  if (types.isMap(result) || types.isSet(result)) return result.size === 0;
  if (Array.isArray(result.rows)) return result.rows.length === 0;
  return isPlainObject(result) && Object.values(result).every((value) => value == null);
}

/** Whether a user, a key or a similar value is present. The number 0 is a valid ID. */
export function isSomething(value: unknown): boolean {
  return value === 0 || value === 0n || !isEmptyResult(value);
}

// Matches RFC 3339 and PostgreSQL's format. Without a zone, the time would depend on the server's time zone.
const ZONED_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d):?(\d\d)?)$/i;
// Matches a current date in microseconds or nanoseconds. Read as milliseconds, it would never come.
const FINER_THAN_MILLISECONDS = /^[1-3]\d{15}(?:\d{3})?$/;
// Read as milliseconds, numbers in this range are dates from 1970 to 1973.
const SECONDS = { from: 1e8, to: 1e11 };

/** Returns a record's `expiresAt` in milliseconds. Throws if it is not a time. */
export function parseExpiry(expiresAt: unknown): number | undefined {
  if (expiresAt == null) return undefined;
  const time = typeof expiresAt === 'number' ? expiresAt : timeOf(expiresAt);
  if (typeof time === 'number' && !Number.isNaN(time)) return time < 1e15 ? time : inMilliseconds(time);
  return invalid(
    `a record's expiresAt is ${kindOf(time)}. Return a Date, milliseconds, or an ISO time with a zone, such as '2030-01-01T00:00:00Z'.`,
  );
}

function timeOf(given: unknown): unknown {
  if (isObject(given)) {
    // These cover Firestore and Luxon, Temporal, Firestore's JSON, and then Date, Day.js and Moment.
    const date = given as { toMillis?: () => unknown; epochMilliseconds?: unknown; valueOf?: () => unknown };
    const seconds = typeof given._seconds === 'number' ? given._seconds * 1000 : undefined;
    return date.toMillis?.() ?? date.epochMilliseconds ?? seconds ?? date.valueOf?.();
  }
  if (typeof given !== 'string' && typeof given !== 'bigint') return given;
  const text = String(given);
  if (FINER_THAN_MILLISECONDS.test(text))
    invalid("a record's expiresAt looks like microseconds or nanoseconds. Return milliseconds.");
  if (/^-?\d+$/.test(text)) return Number(text);
  const [, day, time, hours = '+00', minutes = '00'] = ZONED_TIME.exec(text) ?? [];
  return day && time ? Date.parse(`${day}T${time}${hours}:${minutes}`) : given;
}

/** Returns a `cause` if an expired token's `expiresAt` looks like seconds. */
export function expiryHint(expiresAt: number): string | undefined {
  return expiresAt >= SECONDS.from && expiresAt < SECONDS.to
    ? `The record's expiresAt is ${expiresAt}, which looks like seconds. Return milliseconds or a Date.`
    : undefined;
}

const LOCAL_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?$/;
const FURTHEST_WEST_MS = 12 * 3_600_000;

/**
 * Returns the latest time, in milliseconds, that a column of unknown unit and zone can mean. Returns `undefined` for
 * a value that is not a time, such as 0, or the year 1 that Go and .NET use for "not set".
 */
export function latestTimeOf(value: unknown, maybeSmall: boolean): number | undefined {
  const isCount =
    typeof value === 'string'
      ? /^\d+(?:\.\d+)?$/.test(value)
      : typeof value === 'number' || typeof value === 'bigint';
  const time = isCount ? timeOfCount(Number(value), maybeSmall) : timeOfDate(value);
  return typeof time === 'number' && time > -FURTHEST_WEST_MS * 2 ? time : undefined;
}

function timeOfCount(count: number, maybeSmall: boolean): number | undefined {
  if (count <= 0 || (count < SECONDS.from && !maybeSmall)) return undefined;
  return count < SECONDS.to ? count * 1000 : inMilliseconds(count);
}

/** Converts microseconds and nanoseconds. Other large numbers, such as `Number.MAX_SAFE_INTEGER`, mean "never". */
function inMilliseconds(count: number): number {
  if (!FINER_THAN_MILLISECONDS.test(count.toFixed(0))) return count;
  return count < 1e17 ? count / 1e3 : count / 1e6;
}

function timeOfDate(value: unknown): unknown {
  if (typeof value === 'object') return timeOf(value);
  if (typeof value !== 'string' || /^-\d+$/.test(value)) return undefined;
  const [, day, time = '24:00'] = LOCAL_TIME.exec(value) ?? [];
  if (day) return Date.parse(`${day}T${time}Z`) + FURTHEST_WEST_MS;
  return / GMT\b/.test(value) ? Date.parse(value) : timeOf(value);
}

/** Whether a column such as `revoked_at` holds something, even in a format that we cannot parse. */
export function isTimeSet(value: unknown): boolean {
  if (latestTimeOf(value, true) !== undefined) return true;
  // MySQL's zero date, the year 1 and Go's `sql.NullTime` all mean "not set".
  if (typeof value === 'string') return !/^\s*(?:000[01]-|-|(?:null|nil|none|undefined)$)/i.test(value);
  return isObject(value) && typeof timeOf(value) !== 'number' && isSomething(value) && value.Valid !== false;
}
