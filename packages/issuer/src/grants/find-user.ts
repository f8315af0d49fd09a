// What `findUser` answers comes from the app's database, whose client may say "not found" with an object.
import { types } from 'node:util';
import { isObject } from '@oauth-warden/core/internal/checks';
import {
  Columns,
  createProber,
  isEmptyResult,
  isWithdrawn,
  scrambled,
} from '@oauth-warden/core/internal/issuer';

/** Answers the user, or `undefined` and nothing else where there is none. */
export type FindUser = (id: string) => Promise<unknown>;

// Members by which clients report a miss, or under which they put what they have found.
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
// Those of a response that was not read, a query that was not run, or a cursor.
const METHODS = ['json', 'exists', 'execute', 'exec', 'toSQL', 'toArray', 'next', Symbol.asyncIterator];

/** An answer that may be a client's "not found" counts only once the hook is seen to turn down a made-up id. */
export function userFinder(hook: (id: string) => unknown = (id) => id): FindUser {
  const vouch = createProber('findUser', '{ id, name }');
  const columns = new Columns('findUser', []);
  // Not by an expiry, which in a user's row may be a password's or a subscription's.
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
      // The neighbours of a serial number are other users.
      ways: () => (/^\d{1,9}$/.test(id) ? [() => `1${scrambled('000000000')}`] : nearMisses(id)),
      passes: async (other) => (await ask(other)) !== undefined,
    });
    return user;
  };
}

/** A hook may check a prefix, a suffix or a length before it asks its database, so each way leaves another part as it is. */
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
  if (isErrorReply(answer)) return true;
  // What holds the id is a user, also with an empty column that is named like a payload.
  if (holdsId(answer, id)) return false;
  const payloads = PAYLOADS.filter((name) => name in answer).map((name) => answer[name]);
  const isEnvelope = payloads.length > 0 || '$metadata' in answer;
  return isEnvelope && payloads.every((payload) => payload === '0' || isEmptyResult(payload));
}

/** Only under a name for one: `page: 1` and `status: 200` are not the users 1 and 200. */
function holdsId(answer: Record<string, unknown>, id: string): boolean {
  return Object.entries(answer).some(
    ([name, value]) => ID_NAME.test(name) && (value === id || value === Number(id)),
  );
}

/** The JSON with which an API answers 404. */
function isErrorReply(answer: Record<string, unknown>): boolean {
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
