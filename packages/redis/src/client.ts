import { invalid, isObject } from '@oauth-warden/core/internal/checks';
import type { Connection } from './connection';
import { onIoredis, type Ioredis } from './ioredis';
import { onNodeRedis, type NodeRedis } from './node-redis';

/**
 * From ioredis (standalone, Sentinel or Cluster), or from `createClient()` of the `redis` package. It is described by
 * its shape, so that neither needs the other's types.
 */
export type RedisClient = { status: string; isCluster: boolean } | { isOpen: boolean; isReady: boolean };

export function isIoredis(client: unknown): client is Ioredis {
  return isObject(client) && typeof client.call === 'function' && typeof client.status === 'string';
}

export function connectionOf(store: string, client: unknown): Connection {
  if (isIoredis(client)) return onIoredis(client);
  if (!isObject(client) || typeof client.isOpen !== 'boolean') {
    invalid(
      `${store} takes an ioredis client first, such as new Redis(process.env.REDIS_URL), or one from the redis package, such as await createClient().connect().`,
    );
  }
  // A cluster, a sentinel and a pool cannot select a database. In legacy mode, commands take callbacks.
  if (typeof client.SELECT !== 'function' || (isObject(client.options) && client.options.legacyMode)) {
    invalid(
      `of the redis package, ${store} takes only a client from createClient(), without legacyMode. For a Cluster or Sentinel, give it an ioredis client.`,
    );
  }
  return onNodeRedis(client as unknown as NodeRedis);
}
