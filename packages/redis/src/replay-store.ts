import { hash } from 'node:crypto';
import type { ReplayClaim, ReplayStore } from '@oauth-warden/core';
import {
  checkKeys,
  invalid,
  parseBoolean,
  parseCount,
  parseSeconds,
  parseText,
} from '@oauth-warden/core/internal/checks';
import { boundedCalls, DEFAULT_MAX_PENDING, DEFAULT_TIMEOUT_MS } from './calls';
import { claimCommands, inBatches, type ClaimCommands, type KeyClaim } from './claims';
import {
  connectionOf,
  isCluster,
  isIoredis,
  onIoredis,
  type Connection,
  type RedisClient,
} from './connection';
import { evictionWatch } from './eviction-warning';
import { followingClient, ReplicaWait } from './replica-wait';

/** The options of `redisReplayStore`. */
export interface RedisReplayStoreOptions {
  /** The prefix of every key. Default: `'oauth-warden:'`. */
  prefix?: string | undefined;
  /** How long to wait for Redis before a request gets a 503, in milliseconds. Default: 1000. */
  timeoutMs?: number | undefined;
  /** The maximum number of claims waiting for Redis. Further claims fail immediately. Default: 10,000. */
  maxPending?: number | undefined;
  /** The maximum number of claims in one command, up to 256. Set 1 behind a proxy that shards keys. Default: 32. */
  maxBatch?: number | undefined;
  /** The allowed clock skew between your servers, in seconds. It is added to each key's TTL. Default: 60. */
  clockSkewSeconds?: number | undefined;
  /** Refuses timestamps from before Redis started, whose nonces it may have lost. Default: false. */
  refuseBeforeStart?: boolean | undefined;
  /** How many replicas must have a nonce before its request passes. For ioredis, and not on a Cluster. Default: 0. */
  waitForReplicas?: number | undefined;
  /** Receives the warning about Redis's eviction policy. Default: `process.emitWarning`. */
  onWarning?: ((message: string) => void) | undefined;
}

/** What `redisReplayStore` returns. */
export interface RedisReplayStore extends ReplayStore {
  /**
   * Permanently closes the connection that `waitForReplicas` opens. Without this call, that connection closes and
   * reopens with your client.
   */
  close(): void;
}

/** Batches are limited, because Redis serves no other client while a script runs. */
const MOST_IN_A_BATCH = 256;
/** This size makes the cost per claim low. With larger batches, this process and Redis would wait for each other. */
const USUAL_BATCH = 32;

const OPTIONS: readonly (keyof RedisReplayStoreOptions)[] = [
  'prefix',
  'timeoutMs',
  'maxPending',
  'maxBatch',
  'clockSkewSeconds',
  'refuseBeforeStart',
  'waitForReplicas',
  'onWarning',
];

/** Remembers nonces in Redis, for all the servers that use it. */
export function redisReplayStore(
  client: RedisClient,
  options: RedisReplayStoreOptions = {},
): RedisReplayStore {
  const connection = connectionOf('redisReplayStore', client);
  checkKeys('redisReplayStore', options, OPTIONS);
  const prefix = parseText('prefix', options.prefix ?? 'oauth-warden:', "'photos:'");
  const timeoutMs = parseCount('timeoutMs', options.timeoutMs, DEFAULT_TIMEOUT_MS);
  const maxPending = parseCount('maxPending', options.maxPending, DEFAULT_MAX_PENDING);
  const skewMs = 1000 * parseSeconds('clockSkewSeconds', options.clockSkewSeconds, 60);
  const refuseBeforeStart = parseBoolean('refuseBeforeStart', options.refuseBeforeStart, false);
  const maxBatch = Math.min(parseCount('maxBatch', options.maxBatch, USUAL_BATCH), MOST_IN_A_BATCH);
  const replicas = parseCount('waitForReplicas', options.waitForReplicas, 0, 0);
  const watch = evictionWatch('when it is full it drops nonces, and replays pass', options.onWarning);

  function senderOn(used: Connection): ClaimCommands['one'] {
    watch(used);
    // A Cluster command takes only the keys of one slot, and nonces are spread over all slots.
    return inBatches(claimCommands(used, refuseBeforeStart), used.isCluster ? 1 : maxBatch);
  }

  function claimsBy(send: ClaimCommands['one']): ReplayStore['claim'] {
    const bounded = boundedCalls(connection, timeoutMs, maxPending);
    return (claim) => {
      const startedAt = performance.now();
      const keyClaim: KeyClaim = {
        key: keyOf(prefix, claim),
        ttlMs: Math.ceil(claim.expiresAt - claim.now + skewMs),
        // The age is computed when the command is sent, because it may wait in a queue through a restart and still
        // succeed in time.
        ageSeconds: () =>
          (claim.now + Math.max(timeoutMs, performance.now() - startedAt)) / 1000 - claim.timestamp,
      };
      return bounded(() => send(keyClaim));
    };
  }

  if (replicas === 0) return { claim: claimsBy(senderOn(connection)), close: () => undefined };
  if (!isIoredis(client))
    invalid('waitForReplicas needs an ioredis client. Pass one, or leave the option out.');
  if (isCluster(client))
    invalid('waitForReplicas does not work on a Cluster, where WAIT may reach another node. Leave it out.');
  const { current, close } = followingClient(client, () => {
    // A claim may wait for one WAIT and then need its own. Both fit in the timeout, so the error can report the
    // missing replicas.
    const wait = new ReplicaWait(client, replicas, Math.ceil(timeoutMs * 0.4));
    return { wait, send: senderOn(onIoredis(wait.connection)) };
  });
  const claim = claimsBy(async (keyClaim) => {
    const { wait, send } = await current();
    const result = await send(keyClaim);
    if (result === 'claimed') await wait.confirm();
    return result;
  });
  return { claim, close };
}

/** Format 1. Servers of different releases share one Redis during an upgrade, so this must not change. */
function keyOf(prefix: string, { owner, id }: ReplayClaim): string {
  return `${prefix}n1:${hash('sha256', `${owner.length}:${owner}${id}`, 'base64url').slice(0, 22)}`;
}
