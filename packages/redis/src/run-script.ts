import { isCluster, type RedisClient } from './client';

/** On a Cluster, all `keys` must be in one slot. */
export async function runScript(
  client: RedisClient,
  script: string,
  keys: readonly string[],
  args: readonly (string | number)[],
): Promise<unknown> {
  if (!isCluster(client) || !client.options.enableAutoPipelining)
    return client.eval(script, keys.length, ...keys, ...args);

  // Auto-pipelining in ioredis 5.8 and 5.10 picks the node by a command's first argument, which here is the script.
  // A pipeline of its own goes by the keys.
  const replies = await client
    .pipeline()
    .eval(script, keys.length, ...keys, ...args)
    .exec();
  const [error, reply] = replies?.[0] ?? [new Error('Redis gave no reply')];
  if (error) throw error;
  return reply;
}
