import { checkOptionalFunction, warn } from '@oauth-warden/core/internal/checks';
import type { Connection } from './connection';

const NO_INFO = /NOPERM|unknown command/i;

/**
 * Returns a function that checks a connection's eviction policy after each connect, and warns at most once. It uses
 * `INFO`, because hosted servers disable `CONFIG`. `risk` describes the effect of an eviction.
 */
export function evictionWatch(
  risk: string,
  onWarning: (message: string) => unknown = warn,
): (connection: Connection) => void {
  checkOptionalFunction('onWarning', onWarning, '(message) => log.warn(message)');
  let hasWarned = false;

  function forPolicy(info: string): string | undefined {
    const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1];
    if (policy === undefined || policy === 'noeviction') return undefined;
    return `Redis has maxmemory-policy ${policy}: ${risk}. Set it to noeviction.`;
  }

  /** An outage is reported by the requests that it fails. */
  function forFailure(error: unknown): string | undefined {
    if (!NO_INFO.test(String(error))) return undefined;
    return `Redis does not allow INFO, so its maxmemory-policy is not known. Unless that is noeviction, ${risk}. Allow the command, with +info in an ACL.`;
  }

  async function look(connection: Connection): Promise<unknown> {
    const warnings = await Promise.all(
      connection.memoryInfos().map((info) => info.then(forPolicy, forFailure)),
    );
    const warning = warnings.find(Boolean);
    if (hasWarned || warning === undefined) return undefined;
    hasWarned = true;
    // The app's function may be async, and reject.
    return onWarning(warning);
  }

  return (connection) => {
    const lookQuietly = (): void => void look(connection).catch(() => undefined);
    connection.onReady(lookQuietly);
    if (connection.status() === 'ready') lookQuietly();
  };
}
