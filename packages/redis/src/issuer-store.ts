import { checkKeys, invalid, parseCount, parseText } from '@oauth-warden/core/internal/checks';
import type { IssuerStore } from '@oauth-warden/issuer';
import { boundedCalls, DEFAULT_MAX_PENDING, DEFAULT_TIMEOUT_MS, markMaker } from './calls';
import { connectionOf, isCluster, isIoredis, type Connection, type RedisClient } from './connection';
import { evictionWatch } from './eviction-warning';

/** The options of `redisIssuerStore`. */
export interface RedisIssuerStoreOptions {
  /** The prefix of every key. Default: `'oauth-warden:'`. */
  prefix?: string | undefined;
  /** How long to wait for Redis before a request gets a 503, in milliseconds. Default: 1000. */
  timeoutMs?: number | undefined;
  /** The maximum number of calls waiting for Redis. Further calls fail immediately. Default: 10,000. */
  maxPending?: number | undefined;
  /** Receives the warning about Redis's eviction policy. Default: `process.emitWarning`. */
  onWarning?: ((message: string) => void) | undefined;
}

/** How long a receipt is kept after the caller's timeout. */
const RECEIPT_MARGIN_MS = 60_000;

const EVICTION_RISK = 'when it is full it drops the lists of grants, and a revocation misses their tokens';

/** Keeps an issuer's records in Redis, for all the servers that use it. Each call stays in one slot of a Cluster. */
export function redisIssuerStore(client: RedisClient, options: RedisIssuerStoreOptions = {}): IssuerStore {
  const connection = connectionOf('redisIssuerStore', client);
  checkKeys('redisIssuerStore', options, ['prefix', 'timeoutMs', 'maxPending', 'onWarning']);
  if (isIoredis(client) && isCluster(client) && client.options.scaleReads !== 'master') {
    invalid(
      "a replica may still hold a revoked grant. Pass redisIssuerStore a Cluster with scaleReads: 'master'.",
    );
  }
  const prefix = `${parseText('prefix', options.prefix ?? 'oauth-warden:', "'photos:'")}issuer:`;
  const timeoutMs = parseCount('timeoutMs', options.timeoutMs, DEFAULT_TIMEOUT_MS);
  const maxPending = parseCount('maxPending', options.maxPending, DEFAULT_MAX_PENDING);
  const bounded = boundedCalls(connection, timeoutMs, maxPending);
  const receiptOf = receiptNamer(connection, prefix);
  evictionWatch(EVICTION_RISK, options.onWarning)(connection);
  const newMark = markMaker();
  const run = (script: string, key: string, ...args: (string | number)[]): Promise<unknown> =>
    bounded(() => connection.runScript(script, [prefix + key], args));
  // A script argument cannot be absent, so a leading `=` distinguishes an empty value from no value.
  const marked = (value: string | undefined): string => (value === undefined ? '' : `=${value}`);

  return {
    get: async (key) => (await bounded(() => connection.get(prefix + key))) ?? undefined,
    async swap(key, expected, next, ttlMs) {
      const receipt = receiptOf(key, newMark());
      const args = [marked(expected), marked(next), ttlMs ?? '', timeoutMs + RECEIPT_MARGIN_MS];
      if ((await bounded(() => connection.runScript(SWAP, [prefix + key, receipt], args))) !== 'swapped')
        return false;
      // An acknowledged swap is never resent, so its receipt can be deleted. If that fails, the receipt expires.
      bounded(() => connection.del(receipt)).catch(() => undefined);
      return true;
    },
    // Adding and removing a member are idempotent, so they need no receipt.
    async addMember(key, member, ttlMs) {
      await run(ADD_MEMBER, key, member, ttlMs ?? '');
    },
    async removeMember(key, member) {
      await run(REMOVE_MEMBER, key, member);
    },
    listMembers: (key) => run(LIST_MEMBERS, key) as Promise<string[]>,
  };
}

// A Cluster hashes the text between a key's first `{` and the next `}`, unless that text is empty.
const HASH_TAG = /^[^{]*\{[^}]+\}/;

/**
 * Returns a function that builds the key of a swap's receipt. The receipt is in the same Cluster slot as the record,
 * so one script can access both.
 */
function receiptNamer(
  { keyPrefix, isCluster }: Connection,
  prefix: string,
): (key: string, mark: string) => string {
  const wholePrefix = keyPrefix + prefix;
  if (isCluster && !HASH_TAG.test(wholePrefix) && /[{}]/.test(wholePrefix))
    invalid("the prefix holds a brace that is not a hash tag. Leave it out, or use one such as '{photos}:'.");
  return (key, mark) => {
    const wholeKey = wholePrefix + key;
    return HASH_TAG.test(wholeKey)
      ? `${prefix}${key}:receipt:${mark}`
      : `${prefix}receipt:{${wholeKey}}:${mark}`;
  };
}

/**
 * The script takes the expected value and the next value (each prefixed with `=`, or empty for none), an optional
 * lifetime, and the lifetime of a receipt. The second key is that receipt. A swap that finds its receipt has run
 * before, and succeeded.
 */
const SWAP = `
if redis.call('GET', KEYS[2]) then return 'swapped' end
local held = redis.call('GET', KEYS[1])
if (held and '=' .. held or '') ~= ARGV[1] then return 'kept' end
if ARGV[2] == '' then
  redis.call('DEL', KEYS[1])
elseif ARGV[3] == '' then
  redis.call('SET', KEYS[1], string.sub(ARGV[2], 2))
else
  redis.call('SET', KEYS[1], string.sub(ARGV[2], 2), 'PX', ARGV[3])
end
redis.call('SET', KEYS[2], '', 'PX', ARGV[4])
return 'swapped'`;

// A set is stored as a sorted set. Each score is the member's expiry, in milliseconds on Redis's clock.
const NOW = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

// Removes expired members, and makes the key expire with its last member.
const TIDY = `
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
if redis.call('ZCOUNT', KEYS[1], '+inf', '+inf') > 0 then
  redis.call('PERSIST', KEYS[1])
else
  local last = redis.call('ZRANGE', KEYS[1], -1, -1)[1]
  if last then redis.call('PEXPIREAT', KEYS[1], redis.call('ZSCORE', KEYS[1], last)) end
end`;

const ADD_MEMBER = `${NOW}
redis.call('ZADD', KEYS[1], ARGV[2] == '' and '+inf' or now + ARGV[2], ARGV[1])${TIDY}`;

const REMOVE_MEMBER = `${NOW}
redis.call('ZREM', KEYS[1], ARGV[1])${TIDY}`;

const LIST_MEMBERS = `${NOW}
return redis.call('ZRANGEBYSCORE', KEYS[1], now + 1, '+inf')`;
