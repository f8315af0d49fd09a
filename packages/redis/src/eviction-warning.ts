import { isCluster, type RedisClient } from './client';

/** Looks after each connect, until it has warned once. It asks `INFO`, since hosted servers disable `CONFIG`. */
export function warnOfEviction(client: RedisClient, warn: (message: string) => void): void {
  let hasWarned = false;

  async function look(): Promise<void> {
    const servers = isCluster(client) ? client.nodes('master') : [client];
    for (const server of servers) {
      const policy = /^maxmemory_policy:(\S+)/m.exec(await server.info('memory'))?.[1];
      if (hasWarned || policy === undefined || policy === 'noeviction') continue;
      hasWarned = true;
      warn(
        `Redis has maxmemory-policy ${policy}: when it is full it drops nonces, and replays pass. Set it to noeviction.`,
      );
    }
  }

  // An outage is reported by the requests that it fails.
  const lookQuietly = (): void => void look().catch(() => undefined);
  client.on('ready', lookQuietly);
  if (client.status === 'ready') lookQuietly();
}
