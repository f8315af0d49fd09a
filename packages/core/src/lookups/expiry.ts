import { types } from 'node:util';
import { invalid, kindOf } from '../basics/checks';

// RFC 3339, and PostgreSQL's text for it. Without a zone, the time would depend on where the server stands.
const ZONED_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d):?(\d\d)?)$/i;
// Today's date in microseconds or nanoseconds. Read as milliseconds, it would never come.
const FINER_THAN_MILLISECONDS = /^[1-3]\d{15}(?:\d{3})?$/;
// As milliseconds, these are in 1970 to 1973.
const SECONDS = { from: 1e8, to: 1e11 };

/** A record's `expiresAt`, in milliseconds. */
export function parseExpiry(expiresAt: unknown): number | undefined {
  if (expiresAt == null) return undefined;
  const time = typeof expiresAt === 'number' ? expiresAt : timeOf(expiresAt);
  if (typeof time === 'number' && !Number.isNaN(time)) return time;
  return invalid(
    `a record's expiresAt is ${kindOf(time)}. Return a Date, milliseconds, or an ISO time with a zone, such as '2030-01-01T00:00:00Z'.`,
  );
}

function timeOf(given: unknown): unknown {
  if (types.isDate(given)) return given.getTime();
  if (typeof given !== 'string' && typeof given !== 'bigint') return given;
  const text = String(given);
  if (FINER_THAN_MILLISECONDS.test(text))
    invalid("a record's expiresAt looks like microseconds or nanoseconds. Return milliseconds.");
  if (/^-?\d+$/.test(text)) return Number(text);
  const [, day, time, hours = '+00', minutes = '00'] = ZONED_TIME.exec(text) ?? [];
  return day && time ? Date.parse(`${day}T${time}${hours}:${minutes}`) : given;
}

/** For the `cause` of a token that has expired. */
export function expiryHint(expiresAt: number): string | undefined {
  return expiresAt >= SECONDS.from && expiresAt < SECONDS.to
    ? `The record's expiresAt is ${expiresAt}, which looks like seconds. Return milliseconds or a Date.`
    : undefined;
}

const LOCAL_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?$/;
const FURTHEST_WEST_MS = 12 * 3_600_000;

/**
 * The latest that a column of unknown unit and zone can mean, in milliseconds. Nothing for a value that is no time,
 * such as 0, or the year 1 by which Go and .NET say "not set".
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
  if (count < SECONDS.to) return count * 1000;
  if (!FINER_THAN_MILLISECONDS.test(count.toFixed(0))) return count;
  return count < 1e17 ? count / 1e3 : count / 1e6;
}

function timeOfDate(value: unknown): unknown {
  if (typeof value === 'object') {
    // Firestore's and Luxon's, Temporal's, then Date, Day.js and Moment.
    const date = value as { toMillis?: () => unknown; epochMilliseconds?: unknown; valueOf?: () => unknown };
    return date.toMillis?.() ?? date.epochMilliseconds ?? date.valueOf?.();
  }
  if (typeof value !== 'string' || /^-\d+$/.test(value)) return undefined;
  const [, day, time = '24:00'] = LOCAL_TIME.exec(value) ?? [];
  if (day) return Date.parse(`${day}T${time}Z`) + FURTHEST_WEST_MS;
  return / GMT\b/.test(value) ? Date.parse(value) : timeOf(value);
}
