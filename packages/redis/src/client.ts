import { invalid, isObject } from '@oauth-warden/core/internal/checks';
import type { Cluster, Redis } from 'ioredis';

/** Standalone, Sentinel or Cluster. */
export type RedisClient = Redis | Cluster;

export function checkClient(store: string, client: unknown): void {
  if (isObject(client) && typeof client.call === 'function' && typeof client.status === 'string') return;
  invalid(`${store} takes an ioredis client first, such as new Redis(process.env.REDIS_URL).`);
}

export function isCluster(client: RedisClient): client is Cluster {
  return client.isCluster;
}
