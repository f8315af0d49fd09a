import { isCluster, type RedisClient } from './client';

const RISK = 'when it is full it drops nonces, and replays pass';
const NO_INFO = /NOPERM|unknown command/i;

/**
 * Answers a function that has a connection looked at after each connect, until there was one warning. It asks
 * `INFO`, since hosted servers disable `CONFIG`.
 */
export function evictionWatch(warn: (message: string) => void): (client: RedisClient) => void {
  let hasWarned = false;

  async function look(client: RedisClient): Promise<void> {
    for (const server of isCluster(client) ? client.nodes('master') : [client]) {
      const warning = await server.info('memory').then(warningForPolicy, warningForFailure);
      if (hasWarned || warning === undefined) continue;
      hasWarned = true;
      warn(warning);
    }
  }

  return (client) => {
    const lookQuietly = (): void => void look(client).catch(() => undefined);
    client.on('ready', lookQuietly);
    if (client.status === 'ready') lookQuietly();
  };
}

function warningForPolicy(info: string): string | undefined {
  const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1];
  if (policy === undefined || policy === 'noeviction') return undefined;
  return `Redis has maxmemory-policy ${policy}: ${RISK}. Set it to noeviction.`;
}

/** An outage is reported by the requests that it fails. */
function warningForFailure(error: unknown): string | undefined {
  if (!NO_INFO.test(String(error))) return undefined;
  return `Redis does not allow INFO, so its maxmemory-policy is not known. Unless that is noeviction, ${RISK}. Allow the command, with +info in an ACL.`;
}
