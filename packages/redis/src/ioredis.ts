import type { Cluster, Redis } from 'ioredis';
import type { Connection } from './connection';

export type Ioredis = Redis | Cluster;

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
