/**
 * Takes the expected value, the next value (each with `=` before it, or empty for none), a lifetime or nothing, and
 * the lifetime of a receipt. The second key is that receipt: a swap that finds it has run before, and had won.
 */
export const SWAP = `
if redis.call('GET', KEYS[2]) then return 'swapped' end
local held = redis.call('GET', KEYS[1])
if (held and '=' .. held or '') ~= ARGV[1] then return 'kept' end
if ARGV[2] == '' then
  redis.call('DEL', KEYS[1])
elseif ARGV[3] == '' then
  redis.call('SET', KEYS[1], string.sub(ARGV[2], 2))
else
  redis.call('SET', KEYS[1], string.sub(ARGV[2], 2), 'PX', ARGV[3])
end
redis.call('SET', KEYS[2], '', 'PX', ARGV[4])
return 'swapped'`;

// A set is a sorted set whose scores say when each member ends, in milliseconds of Redis's clock.
const NOW = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

// Drops the members that have ended, and lets the key end with the last of the others.
const TIDY = `
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
if redis.call('ZCOUNT', KEYS[1], '+inf', '+inf') > 0 then
  redis.call('PERSIST', KEYS[1])
else
  local last = redis.call('ZRANGE', KEYS[1], -1, -1)[1]
  if last then redis.call('PEXPIREAT', KEYS[1], redis.call('ZSCORE', KEYS[1], last)) end
end`;

export const ADD_MEMBER = `${NOW}
redis.call('ZADD', KEYS[1], ARGV[2] == '' and '+inf' or now + ARGV[2], ARGV[1])${TIDY}`;

export const REMOVE_MEMBER = `${NOW}
redis.call('ZREM', KEYS[1], ARGV[1])${TIDY}`;

export const LIST_MEMBERS = `${NOW}
return redis.call('ZRANGEBYSCORE', KEYS[1], now + 1, '+inf')`;
