import { randomBytes } from 'node:crypto';
import type { ClaimResult } from '@oauth-warden/core';
import type { RedisClient } from './client';

/** `ageSeconds` is how long ago the request was stamped, at most, when Redis runs the command. */
export type ClaimCommand = (
  client: RedisClient,
  key: string,
  ttlMs: number,
  ageSeconds: number,
) => Promise<ClaimResult>;

// Uptime counts whole seconds, so the start is only known to within one.
const SCRIPT = `
local earlier = redis.call('GET', KEYS[1])
if earlier and earlier ~= ARGV[1] then return 'replayed' end
if ARGV[3] then
  local uptime = tonumber(string.match(redis.call('INFO', 'server'), 'uptime_in_seconds:(%d+)'))
  if uptime <= tonumber(ARGV[3]) + 1 then return 'forgotten' end
end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 'claimed'`;

/**
 * Each claim writes a mark of its own. After a reconnect ioredis sends unanswered commands again, and a claim
 * that finds its own mark is a first use and no replay.
 */
export function claimCommand(refuseBeforeStart: boolean): ClaimCommand {
  const writer = randomBytes(9).toString('base64url');
  let count = 0;
  let needsScript = refuseBeforeStart;

  return (client, key, ttlMs, ageSeconds) => {
    const mark = writer + (count++).toString(36);
    const byScript = (): Promise<ClaimResult> =>
      client.eval(
        SCRIPT,
        1,
        key,
        mark,
        ttlMs,
        ...(refuseBeforeStart ? [ageSeconds] : []),
      ) as Promise<ClaimResult>;
    if (needsScript) return byScript();

    return client.set(key, mark, 'PX', ttlMs, 'NX', 'GET').then(
      (earlier) => (earlier === null || earlier === mark ? 'claimed' : 'replayed'),
      (error: unknown) => {
        // Before version 7, Redis does not take NX and GET together.
        if (!String(error).includes('ERR syntax error')) throw error;
        needsScript = true;
        return byScript();
      },
    );
  };
}
