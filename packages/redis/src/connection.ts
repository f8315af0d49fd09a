import { invalid, isObject } from '@oauth-warden/core/internal/checks';
import type { Cluster, Redis } from 'ioredis';

/** What the stores need of a client, whichever package it is from. The client's `keyPrefix` goes before each key. */
export interface Connection {
  isCluster: boolean;
  keyPrefix: string;
  status(): string;
  /** The listener is called after each connect. */
  onReady(listener: () => void): void;
  get(key: string): Promise<string | null>;
  del(key: string): Promise<unknown>;
  /** Runs `SET NX GET`. Returns the existing value, or `null` if the key was set. */
  setIfAbsent(key: string, value: string, ttlMs: number): Promise<string | null>;
  /** On a Cluster, all `keys` must be in one slot. */
  runScript(script: string, keys: readonly string[], args: readonly (string | number)[]): Promise<unknown>;
  /** `INFO memory` of each master. */
  memoryInfos(): Promise<string>[];
}

/**
 * From ioredis (standalone, Sentinel or Cluster), or from `createClient()` of the `redis` package. It is described by
 * its shape, so that neither needs the other's types.
 */
export type RedisClient = { status: string; isCluster: boolean } | { isOpen: boolean; isReady: boolean };

export function isIoredis(client: unknown): client is Ioredis {
  return isObject(client) && typeof client.call === 'function' && typeof client.status === 'string';
}

export function connectionOf(store: string, client: unknown): Connection {
  if (isIoredis(client)) {
    // A client of ioredis 4 has no `isCluster`, and its Cluster tracks scripts in a field that version 5 removed.
    if (typeof client.isCluster === 'boolean' && !('_addedScriptHashes' in client)) return onIoredis(client);
    invalid(`${store} needs ioredis 5 or later, and this client is older. Run npm install ioredis@5.`);
  }
  if (!isObject(client) || typeof client.isOpen !== 'boolean') {
    invalid(
      `${store} takes an ioredis client first, such as new Redis(process.env.REDIS_URL), or one from the redis package, such as await createClient().connect(). It needs ioredis 5 or later, or redis 4 or later.`,
    );
  }
  // A cluster, a sentinel and a pool cannot select a database. In legacy mode, commands take callbacks.
  if (typeof client.SELECT !== 'function' || (isObject(client.options) && client.options.legacyMode)) {
    invalid(
      `of the redis package, ${store} takes only a client from createClient(), without legacyMode. For a Cluster or Sentinel, pass an ioredis client.`,
    );
  }
  return onNodeRedis(client as unknown as NodeRedis);
}

type Ioredis = Redis | Cluster;

export const isCluster = (client: Ioredis): client is Cluster => client.isCluster;

export function onIoredis(client: Ioredis): Connection {
  return {
    isCluster: client.isCluster,
    keyPrefix: client.options.keyPrefix ?? '',
    status: () => client.status,
    onReady: (listener) => void client.on('ready', listener),
    get: (key) => client.get(key),
    del: (key) => client.del(key),
    setIfAbsent: (key, value, ttlMs) => client.set(key, value, 'PX', ttlMs, 'NX', 'GET'),
    memoryInfos: () =>
      (isCluster(client) ? client.nodes('master') : [client]).map((node) => node.info('memory')),

    async runScript(script, keys, args) {
      if (!isCluster(client) || !client.options.enableAutoPipelining)
        return client.eval(script, keys.length, ...keys, ...args);

      // Auto-pipelining in ioredis 5.8 and 5.10 picks the node by a command's first argument, which here is the
      // script. A pipeline of its own goes by the keys.
      const replies = await client
        .pipeline()
        .eval(script, keys.length, ...keys, ...args)
        .exec();
      const [error, reply] = replies?.[0] ?? [new Error('Redis gave no reply')];
      if (error) throw error;
      return reply;
    },
  };
}

/** A client from `createClient()` of the `redis` package. */
interface NodeRedis {
  isOpen: boolean;
  isReady: boolean;
  options?: { keyPrefix?: string | Buffer };
  on(event: 'ready' | 'error', listener: () => void): unknown;
  listeners(event: 'error'): unknown[];
  sendCommand<Reply>(args: string[], options: { typeMapping: object }): Promise<Reply>;
}

const ignore = (): void => undefined;

function onNodeRedis(client: NodeRedis): Connection {
  // Unlike ioredis, this client ends the process if it loses its connection and has no `error` listener.
  if (!client.listeners('error').includes(ignore)) client.on('error', ignore);
  // Raw commands bypass the client's cache, which could still hold a revoked grant. They also bypass its `keyPrefix`,
  // so that is added here.
  const keyPrefix = String(client.options?.keyPrefix ?? '');
  const send = <Reply>(...args: (string | number)[]): Promise<Reply> =>
    client.sendCommand<Reply>(args.map(String), { typeMapping: {} });

  return {
    isCluster: false,
    keyPrefix,
    status: () => (client.isReady ? 'ready' : client.isOpen ? 'connecting' : 'closed'),
    onReady: (listener) => void client.on('ready', listener),
    get: (key) => send('GET', keyPrefix + key),
    del: (key) => send('DEL', keyPrefix + key),
    setIfAbsent: (key, value, ttlMs) => send('SET', keyPrefix + key, value, 'PX', ttlMs, 'NX', 'GET'),
    runScript: (script, keys, args) =>
      send('EVAL', script, keys.length, ...keys.map((key) => keyPrefix + key), ...args),
    memoryInfos: () => [send('INFO', 'memory')],
  };
}
