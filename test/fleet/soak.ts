// The long runs behind docs/internals/soak.md. `npm run soak` runs all; `npm run soak -- NAME` runs one.
import assert from 'node:assert/strict';
import { flood } from './run-flood';
import { socketIoRetries } from './run-retries';
import { cluster, failover, onePostgres, oneRedis, pausedAndKilled, postgresKilled } from './scenarios';
import { smallHeaps } from './small-heap';
import { streamsOnPostgres } from './streams';

function exactlyOnce({ passedOnce, statuses }) {
  assert.deepEqual([passedOnce, statuses], [20_000, { 200: 20_000, 401: 20_000 }]);
}

function neverTwice({ passedTwice, statuses, slowestMs, serversAlive }) {
  assert.deepEqual([passedTwice, Object.keys(statuses), serversAlive], [0, ['200', '401', '503'], 4]);
  // The timeout is 1000 ms. The rest is for the way to the server and back, on a loaded machine.
  assert.ok(slowestMs < 1250, `A reply took ${slowestMs} ms.`);
}

function eachOnceThroughACrash(result) {
  neverTwice(result);
  assert.equal(result.passedOnce, 20_000);
  assert.ok(result.seconds < 300, 'The first requests had left the window before they were sent again.');
}

function flatAndSafe({ passed, replaysPassed, bytesPerEntry }) {
  assert.deepEqual([passed, replaysPassed], [5_000_000, 0]);
  assert.ok(Math.max(...bytesPerEntry) <= 200 && bytesPerEntry.at(-1) <= bytesPerEntry[0] * 1.05);
}

function withinBounds(hosts) {
  for (const [
    name,
    { form, tenfoldForm, tenfoldHashed, http2, tokens, tenfoldTokens, deepClaims },
  ] of Object.entries(hosts)) {
    assert.deepEqual(
      [name, form.status, tenfoldForm.status, tenfoldHashed.status, http2 ?? 413],
      [name, 401, 401, 200, 413],
    );
    assert.deepEqual(
      [name, tokens.statuses, tenfoldTokens.statuses, deepClaims],
      [name, { 200: 20_000 }, { 200: 1000 }, [401, 401]],
    );
    assert.ok(
      form.heldMib <= 4 && Math.max(tenfoldForm.heldMib, tenfoldHashed.heldMib) <= 40,
      `${name} holds too much of a body.`,
    );
    assert.ok(
      Math.max(tokens.heldMib, tokens.heldMib + tenfoldTokens.heldMib) <= 32,
      `${name} holds too much of its tokens.`,
    );
  }
}

function constantCost({ refused, lookups, bytesEach, firstMs, lastMs }) {
  assert.deepEqual([refused, lookups], [3000, 3000]);
  assert.ok(bytesEach < 500, `Each try left ${bytesEach} bytes.`);
  assert.ok(lastMs < 3 * firstMs, `A try took ${firstMs} ms at first, and ${lastMs} ms at the end.`);
}

function onlyRevokedEnds({ opened, validEnded, revokedStatus, mostAtOnce }) {
  assert.deepEqual([opened, validEnded, revokedStatus], [3000, 0, 401]);
  assert.ok(mostAtOnce <= 16, `${mostAtOnce} rechecks ran concurrently.`);
}

const runs = {
  redis: [() => oneRedis(20_000), exactlyOnce],
  cluster: [() => cluster(20_000), exactlyOnce],
  failover: [() => failover(20_000, 4), neverTwice],
  // Shows that the run above can fail.
  'failover-without-wait': [() => failover(20_000, 4, 0), ({ passedTwice }) => assert.ok(passedTwice > 0)],
  outage: [() => pausedAndKilled(20_000, 4), neverTwice],
  postgres: [() => onePostgres(20_000), exactlyOnce],
  'postgres-crash': [() => postgresKilled(20_000, 4), eachOnceThroughACrash],
  memory: [
    () => flood({ requests: 5_000_000, maxEntries: 100_000, consumers: 3, nonceBytes: 32 }),
    flatAndSafe,
  ],
  heap: [smallHeaps, withinBounds],
  'socket.io': [() => socketIoRetries(3000), constantCost],
  streams: [() => streamsOnPostgres(3000, 5), onlyRevokedEnds],
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(runs)) {
  assert.ok(name in runs, `The runs are: ${Object.keys(runs).join(', ')}.`);
  const [run, check] = runs[name];
  const result = await run();
  console.log(name, JSON.stringify(result));
  check(result);
}
