import type { ClaimResult } from '@oauth-warden/core';
import type { RedisClient } from './client';
import { markMaker } from './marks';
import { runScript } from './run-script';

export interface KeyClaim {
  key: string;
  ttlMs: number;
  /** How long ago the request was stamped, at most, when Redis runs the command. */
  ageSeconds: number;
}

/** Each is one atomic command. A claim that finds its own mark is a first use and no replay. */
export interface ClaimCommands {
  one: (claim: KeyClaim) => Promise<ClaimResult>;
  many: (claims: readonly KeyClaim[]) => Promise<ClaimResult[]>;
}

// Takes a mark, a lifetime for each key and, for refuseBeforeStart, an age for each. It answers a letter for each.
// Uptime counts whole seconds, so the start is only known to within one.
const SCRIPT = `
local uptime
if #ARGV > 1 + #KEYS then
  local info = redis.pcall('INFO', 'server')
  if type(info) ~= 'string' then
    return redis.error_reply('ERR refuseBeforeStart needs the command INFO. Allow it, with +info in an ACL: ' .. info.err)
  end
  uptime = tonumber(string.match(info, 'uptime_in_seconds:(%d+)'))
  if not uptime then return redis.error_reply('ERR refuseBeforeStart needs uptime_in_seconds in INFO') end
end
local mark, letters, seen = ARGV[1], {}, {}
for index, key in ipairs(KEYS) do
  local isKnowable = not uptime or uptime > tonumber(ARGV[1 + #KEYS + index]) + 1
  if isKnowable and redis.call('SET', key, mark, 'PX', ARGV[1 + index], 'NX') then
    letters[index] = 'c'
  else
    local earlier = redis.call('GET', key)
    if earlier and (earlier ~= mark or seen[key]) then letters[index] = 'r'
    else letters[index] = isKnowable and 'c' or 'f' end
  end
  seen[key] = true
end
return table.concat(letters)`;

const RESULTS: Record<string, ClaimResult> = { c: 'claimed', r: 'replayed' };

const resultAt = (letters: string, index: number): ClaimResult =>
  RESULTS[letters.charAt(index)] ?? 'forgotten';

export function claimCommands(client: RedisClient, refuseBeforeStart: boolean): ClaimCommands {
  const newMark = markMaker();
  let needsScript = refuseBeforeStart;

  function byScript(claims: readonly KeyClaim[]): Promise<string> {
    const keys = claims.map(({ key }) => key);
    const lifetimes = claims.map(({ ttlMs }) => ttlMs);
    const ages = refuseBeforeStart ? claims.map(({ ageSeconds }) => ageSeconds) : [];
    return runScript(client, SCRIPT, keys, [newMark(), ...lifetimes, ...ages]) as Promise<string>;
  }

  async function one(claim: KeyClaim): Promise<ClaimResult> {
    if (needsScript) return resultAt(await byScript([claim]), 0);
    const mark = newMark();
    try {
      const earlier = await client.set(claim.key, mark, 'PX', claim.ttlMs, 'NX', 'GET');
      return earlier === null || earlier === mark ? 'claimed' : 'replayed';
    } catch (error) {
      // Before version 7, Redis does not take NX and GET together.
      if (!String(error).includes('ERR syntax error')) throw error;
      needsScript = true;
      return one(claim);
    }
  }

  async function many(claims: readonly KeyClaim[]): Promise<ClaimResult[]> {
    const letters = await byScript(claims);
    return claims.map((_, index) => resultAt(letters, index));
  }

  return { one, many };
}
