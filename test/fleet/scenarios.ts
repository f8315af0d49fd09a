// Runs of several server processes on a real Redis or PostgreSQL. The tests run them short, and `npm run soak` runs them long.
import { Agent } from 'node:http';
import { signed } from '../support/plain-oauth1';
import { startPostgres } from '../support/postgres';
import { sleep, startScript, until } from '../support/processes';
import { startCluster, startRedis, startSentinel } from '../support/redis';
import { send } from '../support/socket';

const IN_FLIGHT = 16;
const MOST_REQUESTS = 500_000;

async function withFleet(backend, settings, size, run) {
  const servers = [];
  // Sockets take turns, or a server could close an idle one just as it is used again.
  const agent = new Agent({ keepAlive: true, scheduling: 'fifo', timeout: 60_000 });
  const tally = { requests: 0, passedOnce: 0, passedTwice: 0, statuses: {}, slowestMs: 0 };
  const passed = [];

  async function statusOf(index, request) {
    const started = performance.now();
    const { status } = await send(Number(servers[index % size].match[1]), request, agent);
    tally.slowestMs = Math.max(tally.slowestMs, Math.round(performance.now() - started));
    tally.statuses[status] = (tally.statuses[status] ?? 0) + 1;
    return status;
  }

  const call = async (index, request) => (await statusOf(index, request)) === 200;

  async function sendToTwo() {
    const [index, request] = [tally.requests++, signed()];
    const passes = (await Promise.all([call(index, request), call(index + 1, request)])).filter(
      Boolean,
    ).length;
    if (passes > 0) passed.push(request);
    if (passes > 0) tally[passes === 1 ? 'passedOnce' : 'passedTwice']++;
  }

  /** Sends the same bytes again after a 503. Where a claim was stored and its reply lost, it must sign anew. */
  async function sendUntilPassed() {
    const index = tally.requests++;
    let request = signed();
    let hasMetOutage = false;
    for (let tries = 0; tries < 1000; tries++) {
      const statuses = await Promise.all([statusOf(index, request), statusOf(index + 1, request)]);
      const passes = statuses.filter((status) => status === 200).length;
      if (passes > 0) {
        passed.push(request);
        return tally[passes === 1 ? 'passedOnce' : 'passedTwice']++;
      }
      if (statuses.includes(503)) {
        hasMetOutage = true;
        await sleep(100);
      } else if (hasMetOutage) {
        tally.signedAnew = (tally.signedAnew ?? 0) + 1;
        [request, hasMetOutage] = [signed(), false];
      } else break;
    }
  }

  const inParallel = (goesOn, step) =>
    Promise.all(
      Array.from({ length: IN_FLIGHT }, async () => {
        while (goesOn()) await step();
      }),
    );

  const fleet = {
    tally,
    load: (goesOn) => inParallel(() => goesOn() && tally.requests < MOST_REQUESTS, sendToTwo),
    loadWithRetries: (count) => inParallel(() => tally.requests < count, sendUntilPassed),
    async loadDuring(events) {
      let isOver = false;
      await Promise.all([fleet.load(() => !isOver), events().finally(() => (isOver = true))]);
    },
    passing(count) {
      const goal = tally.passedOnce + count;
      return until(() => tally.passedOnce >= goal, 60_000);
    },
    recovered: () =>
      until(
        async () => (await Promise.all(servers.map((_, index) => call(index, signed())))).every(Boolean),
        60_000,
      ),
    /** Sends each request that has passed once more. */
    replayAll: () =>
      inParallel(
        () => passed.length > 0,
        async () => {
          if (await call(passed.length, passed.pop())) tally.passedTwice++;
        },
      ),
  };

  try {
    while (servers.length < size) {
      servers.push(
        await startScript('test/fleet/server.ts', { args: [JSON.stringify(settings)], ready: /:(\d+)\n/ }),
      );
    }
    await run(fleet);
    // An unhandled rejection would have ended a server.
    return { ...tally, serversAlive: servers.filter((server) => server.isRunning()).length };
  } catch (cause) {
    throw new Error(
      `The run failed. The servers said: ${servers.map((server) => server.stderr()).join('')}`,
      { cause },
    );
  } finally {
    agent.destroy();
    await Promise.all([backend.stop(), ...servers.map((server) => server.stop())]);
  }
}

const fixedLoad = (count) => (fleet) => fleet.load(() => fleet.tally.requests < count);

export async function oneRedis(count, store = {}) {
  const redis = await startRedis();
  return withFleet(redis, { redis: { host: redis.host, port: redis.port }, store }, 4, fixedLoad(count));
}

export async function cluster(count, store = {}) {
  const backend = await startCluster();
  return withFleet(backend, { nodes: backend.nodes, store }, 4, fixedLoad(count));
}

/** The replicas are cut off first, so that the master holds writes that the failover loses. */
export async function failover(count, size, waitForReplicas = 2) {
  const backend = await startSentinel();
  return withFleet(backend, { redis: backend.options, store: { waitForReplicas } }, size, async (fleet) => {
    await fleet.loadDuring(async () => {
      await fleet.passing(count / 2);
      for (const replica of backend.replicas) await replica.command('config', 'set', 'masterauth', 'cut-off');
      await backend.master.command('client', 'kill', 'type', 'replica');
      await sleep(500);
      await backend.master.kill();
      for (const replica of backend.replicas) await replica.command('config', 'set', 'masterauth', '');
      const master = () => backend.sentinel.command('sentinel', 'get-master-addr-by-name', 'main');
      await until(async () => Number((await master())[1]) !== backend.master.port, 60_000);
      // The old master rejoins as the second replica, without which WAIT stays short.
      await backend.master.start();
      await backend.master.command('replicaof', ...(await master()));
      await fleet.passing(count / 2);
    });
    await fleet.recovered();
    await fleet.replayAll();
  });
}

export async function pausedAndKilled(count, size) {
  const redis = await startRedis();
  const settings = { redis: { host: redis.host, port: redis.port }, store: { refuseBeforeStart: true } };
  return withFleet(redis, settings, size, async (fleet) => {
    await fleet.loadDuring(async () => {
      await fleet.passing(count / 3);
      redis.signal('SIGSTOP');
      await sleep(2500);
      redis.signal('SIGCONT');
      await fleet.passing(count / 3);
      await redis.kill();
      await sleep(1500);
      await redis.start();
      await fleet.passing(count / 3);
    });
    await fleet.recovered();
    await fleet.replayAll();
  });
}

/** All servers find the database empty, and so make its table at once. */
export async function onePostgres(count, store = {}) {
  const postgres = await startPostgres();
  return withFleet(postgres, { postgres: postgres.options, store }, 4, fixedLoad(count));
}

export async function postgresKilled(count, size) {
  const postgres = await startPostgres();
  return withFleet(postgres, { postgres: postgres.options, store: {} }, size, async (fleet) => {
    const startedAt = Date.now();
    async function crash() {
      await fleet.passing(count / 2);
      await postgres.kill();
      await sleep(1500);
      await postgres.start();
    }
    await Promise.all([fleet.loadWithRetries(count), crash()]);
    await fleet.replayAll();
    // Past the window, a request would be refused for its age whatever the database had lost.
    fleet.tally.seconds = Math.ceil((Date.now() - startedAt) / 1000);
  });
}
