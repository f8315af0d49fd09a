// The result of `findUser` comes from the app's database client, which may report "not found" with an object.
import { types } from 'node:util';
import { isObject } from '@oauth-warden/core/internal/checks';
import {
  Columns,
  createProber,
  isEmptyResult,
  isWithdrawn,
  scrambled,
} from '@oauth-warden/core/internal/issuer';

/** Returns the user, or exactly `undefined` if there is none. */
export type FindUser = (id: string) => Promise<unknown>;

// The properties in which database clients report a miss or return their results.
const FLAGS = ['exists', 'found', 'ok', 'success'];
const PAYLOADS = [
  'data',
  'result',
  'results',
  'rows',
  'records',
  'recordset',
  'docs',
  'Item',
  'Items',
  'user',
  'value',
  'count',
];
const CHANGED = 4;
const ID_NAME = /(?:id|name|email)$|^(?:sub|login)$/i;
// These methods identify an unread response, a query that was not run, or a cursor.
const METHODS = ['json', 'exists', 'execute', 'exec', 'toSQL', 'toArray', 'next', Symbol.asyncIterator];

/** Wraps the hook. A result that may mean "not found" is trusted only after the hook has rejected a random id. */
export function userFinder(hook: (id: string) => unknown = (id) => id): FindUser {
  const vouch = createProber('findUser', '{ id, name }');
  const columns = new Columns('findUser', []);
  // An expiry is ignored, because in a user's row it may belong to a password or a subscription.
  const isGone = (row: object): boolean =>
    isWithdrawn(row) || columns.endingOf(row, () => -Infinity)?.hasExpired === false;
  const ask: FindUser = async (id) => {
    const answer: unknown = await hook(id);
    return !answer || (isObject(answer) && isGone(answer)) ? undefined : answer;
  };
  return async (id) => {
    const user = await ask(id);
    if (user === undefined || !mayMeanNotFound(user, id)) return user;
    await vouch({
      asked: id,
      identity: id,
      // Numbers close to a serial ID belong to other users, so the probe is far away from them.
      ways: () => (/^\d{1,9}$/.test(id) ? [() => `1${scrambled('000000000')}`] : nearMisses(id)),
      passes: async (other) => (await ask(other)) !== undefined,
    });
    return user;
  };
}

/**
 * A hook may check a prefix, a suffix or a length before it queries its database, so each probe changes a different
 * part of the ID.
 */
function nearMisses(id: string): (() => string)[] {
  const last = Math.max(id.length - CHANGED, 0);
  const changedAt = (start: number) => (): string =>
    id.slice(0, start) + scrambled(id.slice(start, start + CHANGED)) + id.slice(start + CHANGED);
  const starts = [...new Set([last, 0, Math.floor(last / 2)])].filter((start) =>
    /[a-z\d]/i.test(id.slice(start, start + CHANGED)),
  );
  return [...starts.map(changedAt), () => id + scrambled('0'.repeat(CHANGED))];
}

function mayMeanNotFound(answer: unknown, id: string): boolean {
  if (isEmptyResult(answer) || typeof answer === 'function' || types.isNativeError(answer)) return true;
  if (Array.isArray(answer)) return answer.every((item) => mayMeanNotFound(item, id));
  if (!isObject(answer)) return false;
  const members = answer as Record<string | symbol, unknown>;
  if (
    FLAGS.some((name) => members[name] === false) ||
    METHODS.some((name) => typeof members[name] === 'function')
  )
    return true;
  if (isErrorResponse(answer)) return true;
  // An object that holds the id is a user, even if it has an empty column with a payload's name.
  if (holdsId(answer, id)) return false;
  const payloads = PAYLOADS.filter((name) => name in answer).map((name) => answer[name]);
  const isEnvelope = payloads.length > 0 || '$metadata' in answer;
  return isEnvelope && payloads.every((payload) => payload === '0' || isEmptyResult(payload));
}

/** Checks only properties named like an id, because `page: 1` and `status: 200` are not the users 1 and 200. */
function holdsId(answer: Record<string, unknown>, id: string): boolean {
  return Object.entries(answer).some(
    ([name, value]) => ID_NAME.test(name) && (value === id || value === Number(id)),
  );
}

/** Recognizes the JSON body of an API's error response, such as a 404. */
function isErrorResponse(answer: Record<string, unknown>): boolean {
  const status = Number(answer.status ?? answer.statusCode);
  if (
    (status >= 400 && status < 600) ||
    Boolean(answer.error) ||
    (Array.isArray(answer.errors) && answer.errors.length > 0)
  )
    return true;
  const names = Object.keys(answer);
  return names.length > 0 && names.every((name) => ['message', 'detail', 'code'].includes(name));
}
