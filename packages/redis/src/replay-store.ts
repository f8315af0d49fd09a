import { hash } from 'node:crypto';
import type { ClaimResult, ReplayClaim, ReplayStore } from '@oauth-warden/core';
import {
  checkKeys,
  checkOptionalFunction,
  invalid,
  readBoolean,
  readCount,
  readSeconds,
  readText,
} from '@oauth-warden/core/internal/checks';
import { boundedCalls, DEFAULT_MAX_PENDING, DEFAULT_TIMEOUT_MS } from './bounded-calls';
import { claimCommand } from './claim-command';
import { checkClient, isCluster, type RedisClient } from './client';
import { warnOfEviction } from './eviction-warning';
import { ReplicaWait } from './replica-wait';

export interface RedisReplayStoreOptions {
  /** Stands before each key. Default: `'oauth-warden:'`. */
  prefix?: string;
  /** After this long a request is refused with a 503. Default: 1000. */
  timeoutMs?: number;
  /** With this many claims unanswered, further ones fail at once. Default: 10,000. */
  maxPending?: number;
  /** How far the clocks of your servers may differ. Keys live that much longer. Default: 60. */
  clockSkewSeconds?: number;
  /** Refuses timestamps from before Redis started, whose nonces it may have lost. Default: false. */
  refuseBeforeStart?: boolean;
  /** How many replicas must have a nonce before its request passes. Not for Cluster. Default: 0. */
  waitForReplicas?: number;
  /** Default: `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

export interface RedisReplayStore extends ReplayStore {
  /** Closes the connection that `waitForReplicas` opens. Ending your client does that too. It is final. */
  close(): void;
}

const OPTIONS: readonly (keyof RedisReplayStoreOptions)[] = [
  'prefix',
  'timeoutMs',
  'maxPending',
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
  checkClient('redisReplayStore', client);
  checkKeys('redisReplayStore', options, OPTIONS);
  checkOptionalFunction('onWarning', options.onWarning, '(message) => log.warn(message)');
  const prefix = readText('prefix', options.prefix ?? 'oauth-warden:', "'photos:'");
  const timeoutMs = readCount('timeoutMs', options.timeoutMs, DEFAULT_TIMEOUT_MS);
  const maxPending = readCount('maxPending', options.maxPending, DEFAULT_MAX_PENDING);
  const skewMs = 1000 * readSeconds('clockSkewSeconds', options.clockSkewSeconds, 60);
  const command = claimCommand(readBoolean('refuseBeforeStart', options.refuseBeforeStart, false));
  const wait = openReplicaWait(
    client,
    readCount('waitForReplicas', options.waitForReplicas, 0, 0),
    timeoutMs,
  );
  const bounded = boundedCalls(wait?.connection ?? client, timeoutMs, maxPending);
  warnOfEviction(
    wait?.connection ?? client,
    options.onWarning ?? ((message) => process.emitWarning(message, 'OAuthWardenWarning')),
  );

  return {
    claim(claim) {
      const write = (connection: RedisClient): Promise<ClaimResult> =>
        command(
          connection,
          keyOf(prefix, claim),
          Math.ceil(claim.expiresAt - claim.now + skewMs),
          // The command may wait in a queue through a restart, and still be answered in time.
          (claim.now + timeoutMs) / 1000 - claim.timestamp,
        );
      return bounded(() => (wait ? wait.confirm(write, (result) => result === 'claimed') : write(client)));
    },
    close: () => wait?.close(),
  };
}

/** Format 1. Servers of different releases share one Redis during an upgrade, so this must not change. */
function keyOf(prefix: string, { owner, id }: ReplayClaim): string {
  return `${prefix}n1:${hash('sha256', `${owner.length}:${owner}${id}`, 'base64url').slice(0, 22)}`;
}

function openReplicaWait(client: RedisClient, replicas: number, timeoutMs: number): ReplicaWait | undefined {
  if (replicas === 0) return undefined;
  if (isCluster(client))
    invalid('waitForReplicas does not work on a Cluster, where WAIT may reach another node. Leave it out.');
  // A claim may stand behind one WAIT and then need its own. Both fit, so a short count is named as the cause.
  const wait = new ReplicaWait(client, replicas, Math.ceil(timeoutMs * 0.4));
  client.on('end', () => wait.close());
  return wait;
}
