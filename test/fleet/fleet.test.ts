import { describeWith } from '../support/programs';
import { flood } from './run-flood';
import { cluster, failover, oneRedis, pausedAndKilled, postgresKilled } from './scenarios';
import { streamsOnPostgres } from './streams';

jest.setTimeout(120_000);

describeWith('redis')('several servers', () => {
  it.each([
    ['one Redis', oneRedis],
    ['a Cluster', cluster],
  ])('on %s let each request pass exactly once', async (_, run) => {
    // A long timeout, since a busy machine is not what is tested here.
    const { passedOnce, statuses } = await run(500, { timeoutMs: 20_000 });
    expect([passedOnce, statuses]).toEqual([500, { 200: 500, 401: 500 }]);
  });

  it.each([
    ['a Sentinel failover', failover],
    ['a pause and a crash', pausedAndKilled],
  ])('let no request pass twice through %s, and recover', async (_, run) => {
    const { passedTwice, statuses, serversAlive } = await run(300, 2);
    expect([passedTwice, Object.keys(statuses), serversAlive]).toEqual([0, ['200', '401', '503'], 2]);
  });
});

describeWith('postgres', 'ps')('several servers on PostgreSQL', () => {
  it('let each request pass exactly once, through a crash', async () => {
    const { passedOnce, passedTwice, statuses, serversAlive } = await postgresKilled(600, 2);
    expect([passedOnce, passedTwice, Object.keys(statuses), serversAlive]).toEqual([
      600,
      0,
      ['200', '401', '503'],
      2,
    ]);
  });
});

describeWith('postgres', 'ps')('streams that recheck against the issuer on PostgreSQL', () => {
  it('close only if their token is revoked, and limit concurrent rechecks', async () => {
    // The timeout is long, so that a busy machine cannot end a stream.
    const store = { timeoutMs: 20_000 };
    const { opened, validEnded, revokedStatus, mostAtOnce } = await streamsOnPostgres(100, 0.1, store);
    expect([opened, validEnded, revokedStatus]).toEqual([100, 0, 401]);
    expect(mostAtOnce).toBeLessThanOrEqual(16);
  });
});

it.each([
  ['long nonces', { consumers: 2, nonceBytes: 1000 }],
  ['a new consumer in each request', { consumers: Number.MAX_SAFE_INTEGER, nonceBytes: 8 }],
])('the memory store holds at most 200 bytes for each entry under a flood of %s', async (_, traffic) => {
  // Just past a power of two, where V8's tables are emptiest.
  const { passed, replaysPassed, bytesPerEntry } = await flood({
    requests: 60_000,
    maxEntries: 17_000,
    ...traffic,
  });
  expect([passed, replaysPassed]).toEqual([60_000, 0]);
  expect(Math.max(...bytesPerEntry)).toBeLessThanOrEqual(200);
});
