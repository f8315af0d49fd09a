import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Cluster, Redis } from 'ioredis';
import { createVerifier } from 'oauth-warden';
import { redisReplayStore } from 'oauth-warden/redis';
import { lookups, signed } from '../../../test/support/plain-oauth1';
import { until } from '../../../test/support/processes';
import { describeWith } from '../../../test/support/programs';
import { clients, lossyProxy, startRedis } from '../../../test/support/redis';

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

function guardedBy({ connect, end }, address, options, clientOptions, now) {
  const client = connect(address, clientOptions);
  const replayStore = redisReplayStore(client, {
    timeoutMs: options?.refuseBeforeStart ? 1000 : 5000,
    ...options,
  });
  cleanUps.push(() => (end(client), replayStore.close()));
  const verifier = createVerifier({ oauth1: lookups, replayStore, onVerdict() {}, now });
  const verify = (request = signed()) => verifier.verify(request);
  return { client, replayStore, verify, recovers: () => until(async () => (await verify()).ok) };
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

describeWith('redis').each(clients)('redisReplayStore on $name', (kind) => {
  const guarded = (...args) => guardedBy(kind, ...args);
  // Only ioredis sends a command again after a reconnect, and only it takes waitForReplicas.
  const isIoredis = kind.name === 'ioredis';

  it('writes format 1 with one command, and recognizes a key in that format', async () => {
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

    await redis.command('set', key, 'any value');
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
  ])('responds with 503 while Redis is %s, and recovers', async (_, breakIt, mendIt, cause) => {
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

  it('responds with 503 while Redis is loading, and recovers', async () => {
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
    if (isIoredis) expect(client.commandQueue.length + client.offlineQueue.length).toBeLessThanOrEqual(5);
    await mendIt(redis);
    await recovers();
  });

  if (isIoredis)
    it.each([false, true])(
      'treats a claim resent after a reconnect as a first use (script: %p)',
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

  it('uses a script if SET does not support NX with GET', async () => {
    const old = await proxy(
      await server(),
      (text, client) => /\n(?:set|SET)\r\n.*NX/s.test(text) && client.write('-ERR syntax error\r\n'),
    );
    const { client, verify } = guarded(old);
    // Until the store's INFO has gone, which the proxy would drop together with a SET.
    await client.ping();
    await client.ping();
    const request = signed();
    expect([(await verify(request)).ok, (await verify(request)).problem]).toEqual([true, 'nonce_used']);
  });

  it('refuses timestamps from before a restart if configured to, and otherwise accepts the replay', async () => {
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
    await redis.command('client', 'kill', 'type', 'normal');
    await recovers();
    await client.ping();
    expect(onWarning.mock.calls).toEqual(Array(count).fill([expect.stringContaining(policy)]));
  });

  it('reports that INFO is missing if an ACL excludes it', async () => {
    const redis = await server(['user app on >secret ~* +@all -@dangerous']);
    const onWarning = jest.fn();
    const asApp = { username: 'app', password: 'secret', enableReadyCheck: false };
    await guarded(redis, { onWarning }, asApp).recovers();
    await until(() => onWarning.mock.calls.length > 0);
    expect(onWarning.mock.calls).toEqual([[expect.stringMatching(/maxmemory-policy.*\+info/)]]);
    const { verify } = guarded(redis, { refuseBeforeStart: true, onWarning }, asApp);
    for (const verdict of [await verify(), ...(await Promise.all([verify(), verify()]))])
      expect(verdict).toMatchObject(outage(/refuseBeforeStart needs the command INFO/));
  });

  describe('concurrent claims', () => {
    const problemsOf = async (verify, requests) =>
      (await Promise.all(requests.map((request) => verify(request)))).map(({ problem }) => problem);
    const fresh = (count) => Array.from({ length: count }, () => signed());
    const scriptsRun = async (redis) =>
      Number(/cmdstat_eval:calls=(\d+)/.exec(await redis.command('info', 'commandstats'))?.[1] ?? 0);

    it.each([
      [{}, 32, 1],
      [{}, 66, 3],
      [{ maxBatch: 1000 }, 600, 3],
      [{ maxBatch: 1 }, 64, 0],
    ])('are batched into few commands, in format 1 (%j, %d)', async (options, count, scripts) => {
      const redis = await server();
      const [{ verify }, requests] = [guarded(redis, options), fresh(count)];
      expect(await problemsOf(verify, requests)).toEqual(Array(count).fill(undefined));
      expect(await scriptsRun(redis)).toBe(scripts);
      expect(await redis.command('info', 'keyspace')).toContain(`keys=${count},expires=${count},`);
      expect((await verify(requests.at(-1))).problem).toBe('nonce_used');
    });

    it('are batched across the callbacks of an event loop turn while a command is in flight', async () => {
      const redis = await server();
      const { verify } = guarded(redis);
      const inOwnCallback = () => new Promise((resolve) => setImmediate(() => resolve(verify())));
      const verdicts = await Promise.all(Array.from({ length: 20 }, inOwnCallback));
      expect([verdicts.every(({ ok }) => ok), await scriptsRun(redis)]).toEqual([true, 1]);
    });

    it('each get their own result, including a duplicate', async () => {
      const { verify } = guarded(await server());
      const [seen, copied, other] = fresh(3);
      await verify(seen);
      expect(await problemsOf(verify, [copied, seen, copied, other])).toEqual([
        undefined,
        'nonce_used',
        'nonce_used',
        undefined,
      ]);
    });

    it('are each checked against the start time of Redis', async () => {
      const { verify, recovers } = guarded(await server(), { refuseBeforeStart: true });
      await recovers();
      const stamped = (ahead) => signed({}, { oauth_timestamp: Math.floor(Date.now() / 1000) + ahead });
      expect(await problemsOf(verify, [stamped(-100), stamped(100)])).toEqual([
        'timestamp_refused',
        undefined,
      ]);
    });

    if (isIoredis)
      it('count as first uses if their command is resent', async () => {
        const lossy = await lossyProxy(await server());
        cleanUps.push(lossy.stop);
        const [{ verify }, [copied, other]] = [guarded(lossy), fresh(2)];
        lossy.loseReplyTo(/:n1:/);
        expect(await problemsOf(verify, [copied, other, copied])).toEqual([
          undefined,
          undefined,
          'nonce_used',
        ]);
        expect(lossy.lost()).toBe(1);
      });

    it('are sent one by one if the server does not run scripts', async () => {
      const { verify } = guarded(await server(['user default on nopass ~* +@all -@scripting']));
      const [copied, other] = fresh(2);
      expect(await problemsOf(verify, [copied, other, copied])).toEqual([undefined, undefined, 'nonce_used']);
    });
  });

  if (isIoredis)
    describe('waitForReplicas', () => {
      async function replicated() {
        const master = await server();
        const replica = await server([`replicaof ${master.host} ${master.port}`]);
        return { master, replica };
      }

      it("responds with 503 if too few replicas confirm, without blocking the user's client", async () => {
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

      it("reconnects with the user's client, but not after close()", async () => {
        const { client, replayStore, verify, recovers } = guarded((await replicated()).master, {
          waitForReplicas: 1,
        });
        await recovers();
        for (let round = 0; round < 2; round++) {
          client.disconnect();
          await once(client, 'end');
          expect((await verify()).status).toBe(503);
          await client.connect();
          expect((await verify()).ok).toBe(true);
        }
        replayStore.close();
        expect((await verify()).status).toBe(503);
      });

      it("closes its connection with the user's client", async () => {
        const redis = await server();
        const { client } = guarded(redis, { waitForReplicas: 1 });
        const hasClients = (count) =>
          until(async () =>
            (await redis.command('info', 'clients')).includes(`connected_clients:${count}\r`),
          );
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
])('explains how to fix a set-up error (%#)', (make, message) => {
  expect(make).toThrow(message);
});
