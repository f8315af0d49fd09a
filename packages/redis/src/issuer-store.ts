import { checkKeys, invalid, readCount, readText } from '@oauth-warden/core/internal/checks';
import type { IssuerStore } from '@oauth-warden/issuer';
import { boundedCalls, DEFAULT_MAX_PENDING, DEFAULT_TIMEOUT_MS } from './bounded-calls';
import { connectionOf, isIoredis, type RedisClient } from './client';
import { evictionWatch } from './eviction-warning';
import { isCluster } from './ioredis';
import { ADD_MEMBER, LIST_MEMBERS, REMOVE_MEMBER, SWAP } from './issuer-store-scripts';
import { markMaker } from './marks';
import { receiptNamer } from './receipts';

export interface RedisIssuerStoreOptions {
  /** Stands before each key. Default: `'oauth-warden:'`. */
  prefix?: string | undefined;
  /** After this long a request is refused with a 503. Default: 1000. */
  timeoutMs?: number | undefined;
  /** With this many calls unanswered, further ones fail at once. Default: 10,000. */
  maxPending?: number | undefined;
  /** Gets the warning about eviction. Default: `process.emitWarning`. */
  onWarning?: ((message: string) => void) | undefined;
}

/** A receipt outlasts the caller's wait by this much. */
const RECEIPT_MARGIN_MS = 60_000;

const EVICTION_RISK = 'when it is full it drops the lists of grants, and a revocation misses their tokens';

/** Keeps an issuer's records in Redis, for all the servers that use it. Each call stays in one slot of a Cluster. */
export function redisIssuerStore(client: RedisClient, options: RedisIssuerStoreOptions = {}): IssuerStore {
  const connection = connectionOf('redisIssuerStore', client);
  checkKeys('redisIssuerStore', options, ['prefix', 'timeoutMs', 'maxPending', 'onWarning']);
  if (isIoredis(client) && isCluster(client) && client.options.scaleReads !== 'master') {
    invalid(
      "a replica may still hold a revoked grant. Give redisIssuerStore a Cluster with scaleReads: 'master'.",
    );
  }
  const prefix = `${readText('prefix', options.prefix ?? 'oauth-warden:', "'photos:'")}issuer:`;
  const timeoutMs = readCount('timeoutMs', options.timeoutMs, DEFAULT_TIMEOUT_MS);
  const bounded = boundedCalls(
    connection,
    timeoutMs,
    readCount('maxPending', options.maxPending, DEFAULT_MAX_PENDING),
  );
  const receiptOf = receiptNamer(connection, prefix);
  evictionWatch(EVICTION_RISK, options.onWarning)(connection);
  const newMark = markMaker();
  const run = (script: string, key: string, ...args: (string | number)[]): Promise<unknown> =>
    bounded(() => connection.runScript(script, [prefix + key], args));
  // Arguments cannot be absent, so a sign tells an empty value from none.
  const marked = (value: string | undefined): string => (value === undefined ? '' : `=${value}`);

  return {
    get: async (key) => (await bounded(() => connection.get(prefix + key))) ?? undefined,
    async swap(key, expected, next, ttlMs) {
      const receipt = receiptOf(key, newMark());
      const args = [marked(expected), marked(next), ttlMs ?? '', timeoutMs + RECEIPT_MARGIN_MS];
      if ((await bounded(() => connection.runScript(SWAP, [prefix + key, receipt], args))) !== 'swapped')
        return false;
      // What was answered is not sent again. Where this fails, the receipt expires.
      bounded(() => connection.del(receipt)).catch(() => undefined);
      return true;
    },
    // These two may run twice without harm.
    async addMember(key, member, ttlMs) {
      await run(ADD_MEMBER, key, member, ttlMs ?? '');
    },
    async removeMember(key, member) {
      await run(REMOVE_MEMBER, key, member);
    },
    listMembers: (key) => run(LIST_MEMBERS, key) as Promise<string[]>,
  };
}
