import type { Connection } from './connection';

/** A client from `createClient()` of the `redis` package. */
export interface NodeRedis {
  isOpen: boolean;
  isReady: boolean;
  options?: { keyPrefix?: string | Buffer };
  on(event: 'ready', listener: () => void): unknown;
  sendCommand<Reply>(args: string[], options: { typeMapping: object }): Promise<Reply>;
}

export function onNodeRedis(client: NodeRedis): Connection {
  // Raw commands go past the client's cache, which could still hold a revoked grant. They get no `keyPrefix` either.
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
