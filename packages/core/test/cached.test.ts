import { cached, createVerifier } from 'oauth-warden';
import { lookups, signed } from '../../../test/support/plain-oauth1';

const request = { host: 'a.example', headers: {} };
let now;
beforeEach(() => {
  now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
});
afterEach(() => jest.restoreAllMocks());

function manual(options) {
  const calls = [];
  return {
    calls,
    find: cached(() => new Promise((resolve, reject) => calls.push({ resolve, reject })), options),
  };
}

it("works as a verifier's lookup, with one call per key", async () => {
  const findToken = jest.fn(async (token) => lookups.findToken(token));
  const verifier = createVerifier({
    oauth1: { findConsumer: cached(lookups.findConsumer), findToken: cached(findToken) },
  });
  const verdicts = await Promise.all(Array.from({ length: 20 }, () => verifier.verify(signed())));
  expect(verdicts.every(({ ok }) => ok)).toBe(true);
  expect(findToken).toHaveBeenCalledTimes(1);
});

it.each([
  [{}, {}, 60_000],
  [{}, null, 5000],
  [{ ttlSeconds: 2 }, undefined, 2000],
  [{ missTtlSeconds: 0.5 }, null, 500],
])('with %j caches %j for %d ms, and returns cached results synchronously', async (options, answer, ttl) => {
  const lookup = jest.fn(async () => answer);
  const find = cached(lookup, options);
  await find('k', request);
  now = ttl - 1;
  expect(find('k', request)).toBe(answer);
  now = ttl;
  await find('k', request);
  expect(lookup).toHaveBeenCalledTimes(2);
});

it('caches nothing with a TTL of 0 seconds', () => {
  let count = 0;
  const find = cached(() => ++count, { ttlSeconds: 0 });
  expect([find('k'), find('k')]).toEqual([1, 2]);
});

it('does not cache errors', async () => {
  const { calls, find } = manual();
  const waiting = [find('k'), find('k')];
  calls[0].reject(new Error('down'));
  for (const each of waiting) await expect(each).rejects.toThrow('down');
  find('k');
  expect(calls).toHaveLength(2);
});

it('resolves every waiting caller during eviction, and misses do not evict records', async () => {
  const { calls, find } = manual({ maxEntries: 1 });
  const waiting = ['a', 'b', 'c', 'd'].map((key) => find(key));
  ['A', 'B', null, null].forEach((answer, index) => calls[index].resolve(answer));
  expect(await Promise.all(waiting)).toEqual(['A', 'B', null, null]);
  expect(find('b')).toBe('B');
  expect(find('a')).toHaveProperty('then');
});

it('does not wait forever on a call that hangs', async () => {
  const { calls, find } = manual();
  find('k');
  now = 10_000;
  const second = find('k');
  calls[1].resolve('new');
  expect(await second).toBe('new');
});

describe('a slow lookup', () => {
  beforeEach(() => (jest.restoreAllMocks(), jest.useFakeTimers()));
  afterEach(() => jest.useRealTimers());
  const tick = (ms) => jest.advanceTimersByTimeAsync(ms);

  it.each([
    [12, 60],
    [25, 60],
    [25, 5],
    [70, 60],
  ])('of %d s with a TTL of %d s is shared, and its result is kept', async (seconds, ttlSeconds) => {
    const lookup = jest.fn(() => new Promise((resolve) => setTimeout(resolve, 1000 * seconds, 'found')));
    const find = cached(lookup, { ttlSeconds });
    const waiting = [];
    for (let count = 0; count < 10 * seconds; count++) {
      waiting.push(find('k'));
      await tick(100);
    }
    expect(find('k')).toBe('found');
    await tick(1000 * seconds);
    expect(new Set(await Promise.all(waiting))).toEqual(new Set(['found']));
    expect(lookup.mock.calls.length).toBeLessThanOrEqual(Math.ceil(seconds / 10) + 1);
  });

  it.each([
    [30_000, 90_000],
    [100_000, 120_000],
  ])('that returns after %d ms is cached until %d ms', async (arrival, end) => {
    const { calls, find } = manual();
    find('k');
    await tick(arrival);
    calls[0].resolve('found');
    await tick(end - arrival - 1);
    expect(find('k')).toBe('found');
    await tick(1);
    expect(find('k')).toHaveProperty('then');
  });

  it('that never settles is replaced by one call for all waiters', async () => {
    const { calls, find } = manual();
    const [, ...waiting] = Array.from({ length: 100 }, () => find('k'));
    await tick(10_000);
    expect(calls).toHaveLength(2);
    calls[1].resolve('found');
    expect(new Set(await Promise.all(waiting))).toEqual(new Set(['found']));
    expect(find('k')).toBe('found');
  });

  it.each([
    ['forget', (find) => (find.forget('k'), find('k')), expect.any(Promise)],
    ['a newer result', (_, calls) => calls[1].resolve(null), null],
  ])('does not override %s', async (_, revoke, expected) => {
    const { calls, find } = manual();
    find('k');
    await tick(10_000);
    find('k');
    revoke(find, calls);
    calls[0].resolve('valid');
    await tick(1);
    expect(find('k')).toEqual(expected);
  });
});

it('caches separately per consumer, host and variant, and forgets a key in all of them', () => {
  let count = 0;
  const find = cached(() => ++count, { varyBy: ({ headers }) => headers.tenant ?? '' });
  const all = () => [
    find('t', 'c', request),
    find('t', 'd', request),
    find('t', 'c', { ...request, host: 'b.example' }),
    find('t', 'c', { ...request, headers: { tenant: 'x' } }),
    find('tc', '', request),
  ];
  expect([all(), all()]).toEqual([
    [1, 2, 3, 4, 5],
    [1, 2, 3, 4, 5],
  ]);
  find.forget('t');
  expect(all()).toEqual([6, 7, 8, 9, 5]);
});

it('does not cache or share a result that was pending when its key was forgotten', async () => {
  const { calls, find } = manual();
  const before = find('k');
  find.forget('k');
  const after = find('k');
  calls[1].resolve('revoked');
  calls[0].resolve('valid');
  expect([await before, await after, find('k')]).toEqual(['valid', 'revoked', 'revoked']);
});

it('explains how to fix an invalid option', () => {
  expect(() => cached(() => 1, { ttl: 5 })).toThrow('Did you mean ttlSeconds?');
  expect(() => cached(() => 1, { varyBy: () => undefined })('k', request)).toThrow(
    'varyBy returned undefined',
  );
});
