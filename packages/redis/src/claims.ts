import type { ClaimResult } from '@oauth-warden/core';
import { markMaker } from './calls';
import type { Connection } from './connection';

export interface KeyClaim {
  key: string;
  ttlMs: number;
  /** The age of the request's timestamp, measured now or at the end of its timeout, whichever is later. */
  ageSeconds: () => number;
}

/** Each function sends one atomic command. A claim that finds its own mark was resent, and is not a replay. */
export interface ClaimCommands {
  one: (claim: KeyClaim) => Promise<ClaimResult>;
  many: (claims: readonly KeyClaim[]) => Promise<ClaimResult[]>;
}

// The script takes a mark, a lifetime for each key and, for `refuseBeforeStart`, an age for each key. It returns one
// letter for each key, then Redis's uptime. The uptime is in whole seconds, so the start time is known only to within
// a second. If an ACL forbids GET, that error counts as someone else's mark, so that one replay does not fail the
// whole batch.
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
    local earlier = redis.pcall('GET', key)
    if earlier and (earlier ~= mark or seen[key]) then letters[index] = 'r'
    else letters[index] = isKnowable and 'c' or 'f' end
  end
  seen[key] = true
end
return table.concat(letters) .. (uptime or '')`;

const RESULTS: Record<string, ClaimResult> = { c: 'claimed', r: 'replayed' };

export function claimCommands(connection: Connection, refuseBeforeStart: boolean): ClaimCommands {
  const newMark = markMaker();
  let needsScript = refuseBeforeStart;

  /** Runs the script, and returns a function that reads the result of each claim. */
  async function byScript(
    claims: readonly KeyClaim[],
  ): Promise<(claim: KeyClaim, index: number) => ClaimResult> {
    const keys = claims.map(({ key }) => key);
    const lifetimes = claims.map(({ ttlMs }) => ttlMs);
    const ages = refuseBeforeStart ? claims.map(({ ageSeconds }) => ageSeconds()) : [];
    const reply = (await connection.runScript(SCRIPT, keys, [newMark(), ...lifetimes, ...ages])) as string;
    const uptime = refuseBeforeStart ? Number(reply.slice(claims.length)) : Infinity;
    return ({ ageSeconds }, index) => {
      const result = RESULTS[reply.charAt(index)] ?? 'forgotten';
      // If the event loop was blocked, the script may have run later than the age in its arguments assumed.
      return result !== 'claimed' || uptime > ageSeconds() + 1 ? result : 'forgotten';
    };
  }

  async function one(claim: KeyClaim): Promise<ClaimResult> {
    if (needsScript) return (await byScript([claim]))(claim, 0);
    const mark = newMark();
    try {
      const earlier = await connection.setIfAbsent(claim.key, mark, claim.ttlMs);
      return earlier === null || earlier === mark ? 'claimed' : 'replayed';
    } catch (error) {
      // Before version 7, Redis does not take NX and GET together.
      if (!String(error).includes('ERR syntax error')) throw error;
      needsScript = true;
      return one(claim);
    }
  }

  return { one, many: async (claims) => claims.map(await byScript(claims)) };
}

interface Batch {
  claims: KeyClaim[];
  results: Promise<ClaimResult[] | undefined>;
  /** Sends the batch. Does nothing if it has already been sent. */
  leave(): void;
}

// The server does not allow scripts, or is a proxy that shards keys. In both cases nothing was written.
const NO_BATCHES = /NOPERM|CROSSSLOT|unknown command/i;

/** Sends the claims of one event loop turn as one command, because a command costs more than the key that it writes. */
export function inBatches({ one, many }: ClaimCommands, maxBatch: number): ClaimCommands['one'] {
  let open: Batch | undefined;
  let unanswered = 0;
  let isBatching = maxBatch > 1;

  /** Returns `undefined` if the server rejects batches, so that each claim must be sent separately. */
  async function send(claims: readonly KeyClaim[]): Promise<ClaimResult[] | undefined> {
    const [first, second] = claims;
    if (first && !second) return [await one(first)];
    try {
      return await many(claims);
    } catch (error) {
      if (!NO_BATCHES.test(String(error))) throw error;
      isBatching = false;
      return undefined;
    }
  }

  function newBatch(): Batch {
    const claims: KeyClaim[] = [];
    let answer: (results: Batch['results']) => void;
    const results: Batch['results'] = new Promise((resolve) => (answer = resolve));
    const leave = (): void => {
      if (open?.claims !== claims) return;
      open = undefined;
      answer(send(claims).finally(() => unanswered--));
    };
    // While Redis is idle, a claim is sent without waiting for the callbacks of other sockets.
    (unanswered++ === 0 ? queueMicrotask : setImmediate)(leave);
    return { claims, results, leave };
  }

  return (claim) => {
    if (!isBatching) return one(claim);
    const batch = (open ??= newBatch());
    const index = batch.claims.push(claim) - 1;
    // A full batch is sent immediately, so that Redis works on it while the next requests are checked.
    if (batch.claims.length >= maxBatch) batch.leave();
    return batch.results.then((results) => results?.[index] ?? one(claim));
  };
}
