import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Cluster, Redis } from 'ioredis';
import { createVerifier } from 'oauth-warden';
import { redisReplayStore } from 'oauth-warden/redis';
import { lookups, signed } from '../../../test/support/plain-oauth1';
import { until } from '../../../test/support/processes';
import { describeWith } from '../../../test/support/programs';
import { startRedis } from '../../../test/support/redis';

let cleanUps = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
  cleanUps = [];
});

async function server(config) {
  const redis = await startRedis(config);
  cleanUps.push(redis.stop);
  return redis;
}

function guarded({ host, port }, options, clientOptions, now) {
  const client = new Redis({ host, port, retryStrategy: () => 20, ...clientOptions }).on('error', () => {});
  const replayStore = redisReplayStore(client, {
    timeoutMs: options?.refuseBeforeStart ? 1000 : 5000,
    ...options,
  });
  cleanUps.push(() => (client.disconnect(), replayStore.close()));
  const verifier = createVerifier({ oauth1: lookups, replayStore, onVerdict() {}, now });
  const verify = (request = signed()) => verifier.verify(request);
  return { client, verify, recovers: () => until(async () => (await verify()).ok) };
}

/** Stands between client and Redis. `relay(text, client, upstream)` returns true for a command that it has dealt with. */
async function proxy(redis, relay) {
  const listener = createServer((client) => {
    const upstream = connect(redis.port, redis.host).on('error', () => {});
    upstream.pipe(client);
    client.on('error', () => {}).on('close', () => upstream.end());
    client.on('data', (bytes) => relay(bytes.toString(), client, upstream) || upstream.write(bytes));
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  cleanUps.push(() => listener.close());
  return { host: '127.0.0.1', port: listener.address().port };
}

const outage = (cause) => ({ status: 503, cause: expect.stringMatching(cause) });

describeWith('redis')('redisReplayStore', () => {
  it('writes format 1 with one command, and knows a key of that format', async () => {
    const redis = await server();
    const { verify } = guarded(redis, {}, {}, () => 1_800_000_000_000);
    const request = (oauth_nonce) => signed({}, { oauth_timestamp: 1_800_000_000, oauth_nonce });
    expect((await verify(request('pinned'))).ok).toBe(true);
    const key = 'oauth-warden:n1:z2Z03PDfq-xMFMCWTkrRwn';
    expect(await redis.command('keys', '*')).toEqual([key]);
    expect(await redis.command('info', 'commandstats')).toMatch(/cmdstat_set:calls=1,/);
    // The window, its last second and the allowance for clocks.
    expect(await redis.command('ttl', key)).toBeGreaterThan(340);
    expect(await redis.command('ttl', key)).toBeLessThanOrEqual(361);

    await redis.command('set', key, 'from an earlier release');
    expect((await verify(request('pinned'))).problem).toBe('nonce_used');
  });

  it('keeps prefixes apart, and keys short', async () => {
    const redis = await server();
    const request = signed({}, { oauth_nonce: 'n'.repeat(1000) });
    for (const prefix of ['a:', 'b:'])
      expect((await guarded(redis, { prefix }).verify(request)).ok).toBe(true);
    expect((await redis.command('keys', '*')).map((key) => key.length)).toEqual([27, 27]);
  });

  it.each([
    ['read-only', ['replicaof', '127.0.0.1', '0'], ['replicaof', 'no', 'one'], /READONLY/],
    ['full', ['config', 'set', 'maxmemory', '1'], ['config', 'set', 'maxmemory', '0'], /OOM/],
  ])('answers 503 while Redis is %s, and recovers', async (_, breakIt, mendIt, cause) => {
    const redis = await server();
    for (const refuseBeforeStart of [false, true]) {
      const { verify, recovers } = guarded(redis, { refuseBeforeStart });
      await recovers();
      await redis.command(...breakIt);
      expect(await verify()).toMatchObject(outage(cause));
      await redis.command(...mendIt);
      expect((await verify()).ok).toBe(true);
    }
  });

  it('answers 503 while Redis is loading, and recovers', async () => {
    const redis = await server([
      'enable-debug-command yes',
      'key-load-delay 1000',
      'loading-process-events-interval-bytes 1024',
      'rdbcompression no',
    ]);
    const { verify, recovers } = guarded(redis);
    await redis.command('debug', 'populate', '1500', 'key', '200');
    const reloading = redis.command('debug', 'reload');
    expect(await until(async () => (await verify()).cause)).toMatch(/LOADING/);
    await reloading;
    await recovers();
  });

  it.each([
    ['hung', (redis) => redis.signal('SIGSTOP'), (redis) => redis.signal('SIGCONT')],
    ['down', (redis) => redis.kill(), (redis) => redis.start()],
  ])('bounds its queue while Redis is %s, and recovers', async (_, breakIt, mendIt) => {
    const redis = await server();
    const { client, verify, recovers } = guarded(
      redis,
      { timeoutMs: 200, maxPending: 5 },
      { maxRetriesPerRequest: null },
    );
    await recovers();
    await breakIt(redis);
    for (const cause of [/within 200 ms/, /maxPending/]) {
      const verdicts = await Promise.all(Array.from({ length: 50 }, () => verify()));
      expect(verdicts[0]).toMatchObject(outage(cause));
      expect(verdicts.every(({ status }) => status === 503)).toBe(true);
    }
    expect(client.commandQueue.length + client.offlineQueue.length).toBeLessThanOrEqual(5);
    await mendIt(redis);
    await recovers();
  });

  it.each([false, true])(
    'takes a claim that was sent again after a reconnect for a first use (script: %p)',
    async (refuseBeforeStart) => {
      const redis = await server();
      let cuts;
      const flaky = await proxy(redis, (text, client, upstream) => {
        if (!text.includes(':n1:') || cuts !== 0) return false;
        cuts++;
        upstream
          .unpipe(client)
          .once('data', () => client.destroy())
          .resume();
        return false;
      });
      const { verify, recovers } = guarded(flaky, { refuseBeforeStart });
      await recovers();
      cuts = 0;
      const request = signed();
      expect([(await verify(request)).ok, cuts, (await verify(request)).problem]).toEqual([
        true,
        1,
        'nonce_used',
      ]);
    },
  );

  it('uses a script where SET does not take NX with GET', async () => {
    const old = await proxy(
      await server(),
      (text, client) => /\bset\r\n.*NX/s.test(text) && client.write('-ERR syntax error\r\n'),
    );
    const { client, verify } = guarded(old);
    await client.ping();
    const request = signed();
    expect([(await verify(request)).ok, (await verify(request)).problem]).toEqual([true, 'nonce_used']);
  });

  it('refuses timestamps from before a restart when asked, and else lets the replay in', async () => {
    const redis = await server();
    const [careful, careless] = [guarded(redis, { refuseBeforeStart: true }), guarded(redis)];
    await careful.recovers();
    const request = signed();
    expect((await careful.verify(request)).ok).toBe(true);
    await redis.kill();
    await redis.start();
    await careful.recovers();
    expect((await careful.verify(request)).problem).toBe('timestamp_refused');
    expect((await careless.verify(request)).ok).toBe(true);
  });

  it('allows for the time that a claim may have waited for Redis to start', async () => {
    const redis = await server();
    const { client, verify } = guarded(redis, { refuseBeforeStart: true, timeoutMs: 60_000 });
    await until(async () => /uptime_in_seconds:[3-9]/.test(await client.info('server')));
    expect((await verify()).problem).toBe('timestamp_refused');
  });

  it.each([
    ['allkeys-lru', 1],
    ['volatile-ttl', 1],
    ['noeviction', 0],
  ])('with the policy %s and no CONFIG, warns %d times', async (policy, count) => {
    const redis = await server([`maxmemory-policy ${policy}`, 'rename-command CONFIG ""']);
    const onWarning = jest.fn();
    const { client, recovers } = guarded(redis, { onWarning });
    await recovers();
    client.disconnect(true);
    await recovers();
    await client.ping();
    expect(onWarning.mock.calls).toEqual(Array(count).fill([expect.stringContaining(policy)]));
  });

  describe('waitForReplicas', () => {
    async function replicated() {
      const master = await server();
      const replica = await server([`replicaof ${master.host} ${master.port}`]);
      return { master, replica };
    }

    it("answers 503 on a short count, without blocking the user's client", async () => {
      const { master, replica } = await replicated();
      const { client, verify, recovers } = guarded(master, { waitForReplicas: 1, timeoutMs: 2000 });
      await recovers();
      expect((await Promise.all(Array.from({ length: 100 }, () => verify()))).every(({ ok }) => ok)).toBe(
        true,
      );
      expect(await replica.command('dbsize')).toBeGreaterThan(100);

      replica.signal('SIGSTOP');
      const verdict = verify();
      await until(async () => /blocked_clients:1/.test(await client.info('clients')));
      expect(await verdict).toMatchObject(outage(/0 of 1 replicas/));
      replica.signal('SIGCONT');
      await recovers();
    });

    it('does not trust a WAIT on another connection than the write', async () => {
      let isArmed = false;
      const flaky = await proxy(
        (await replicated()).master,
        (text, client) => isArmed && /\bwait\r/.test(text) && ((isArmed = false), client.destroy()),
      );
      const { verify, recovers } = guarded(flaky, { waitForReplicas: 1 });
      await recovers();
      isArmed = true;
      expect(await verify()).toMatchObject(outage(/connection was lost/));
      await recovers();
    });

    it("closes its connection with the user's client", async () => {
      const redis = await server();
      const { client } = guarded(redis, { waitForReplicas: 1 });
      const hasClients = (count) =>
        until(async () => (await redis.command('info', 'clients')).includes(`connected_clients:${count}\r`));
      await hasClients(3);
      await client.quit();
      expect(await hasClients(1)).toBe(true);
    });
  });
});

it.each([
  [() => redisReplayStore('redis://localhost'), /takes an ioredis client/],
  [() => redisReplayStore(new Redis({ lazyConnect: true }), { timeout: 1 }), /Did you mean timeoutMs/],
  [
    () => redisReplayStore(new Cluster([], { lazyConnect: true }), { waitForReplicas: 1 }),
    /does not work on a Cluster/,
  ],
])('names the fix at set-up (%#)', (make, message) => {
  expect(make).toThrow(message);
});
