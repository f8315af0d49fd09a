// Both stores on a Redis, and on a client, that others have set up.
import { randomUUID } from 'node:crypto';
import { Cluster } from 'ioredis';
import { createClient, createClientPool, createCluster, createSentinel, RESP_TYPES } from 'redis';
import { issuerStoreContract } from 'oauth-warden/issuer';
import { redisIssuerStore, redisReplayStore } from 'oauth-warden/redis';
import { read } from '../../../test/support/markdown';
import { startScript, until } from '../../../test/support/processes';
import { describeWith } from '../../../test/support/programs';
import { clients, lossyProxy, startCluster, startRedis } from '../../../test/support/redis';

const PATIENT = { timeoutMs: 10_000 };
const [ioredis, nodeRedis] = clients;

let cleanUps = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
  cleanUps = [];
});

async function started(starting) {
  const server = await starting;
  cleanUps.push(server.stop);
  return server;
}

function connect(kind, server, options) {
  const client = kind.connect(server, options);
  cleanUps.push(() => kind.end(client));
  return client;
}

function claim(store, id = randomUUID(), aheadSeconds = 100) {
  const now = Date.now();
  return store.claim({
    owner: 'printer',
    id,
    timestamp: now / 1000 + aheadSeconds,
    now,
    expiresAt: now + 300_000,
  });
}

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const aclIn = (page) => /^ACL SETUSER (.*)/m.exec(read(page))[1].split(' ');
const AS_APP = { username: 'app', password: 'secret' };

async function expectBothKindsOfClaim(store) {
  const seen = randomUUID();
  expect([await claim(store, seen), await claim(store, seen)]).toEqual(['claimed', 'replayed']);
  expect(await Promise.all([claim(store), claim(store, seen), claim(store)])).toEqual([
    'claimed',
    'replayed',
    'claimed',
  ]);
}

describeWith('redis').each(clients)('through $name', (kind) => {
  it.each([
    ['volatile-lru', 1],
    ['noeviction', 0],
  ])("with the policy %s, the issuer's store warns %d times", async (policy, count) => {
    const client = connect(kind, await started(startRedis([`maxmemory-policy ${policy}`])));
    const onWarning = jest.fn();
    const store = redisIssuerStore(client, { ...PATIENT, onWarning });
    for (const key of ['a', 'b', 'c']) await store.get(key);
    expect(onWarning.mock.calls).toEqual(
      Array(count).fill([expect.stringMatching(/volatile-lru.*revocation/)]),
    );
  });

  it("the replay store works under the manual's ACL", async () => {
    const redis = await started(startRedis());
    await redis.command('acl', 'setuser', ...aclIn('docs/replay.md'));
    const onWarning = jest.fn();
    const client = connect(kind, redis, AS_APP);
    for (const refuseBeforeStart of [false, true])
      await expectBothKindsOfClaim(redisReplayStore(client, { ...PATIENT, refuseBeforeStart, onWarning }));
    expect(onWarning).not.toHaveBeenCalled();
    expect(JSON.stringify(await redis.command('acl', 'log'))).not.toContain('lua');
  });

  it('a replay does not fail its batch if the ACL lacks GET', async () => {
    const redis = await started(startRedis(['user app on >secret ~* +set +eval +info']));
    await expectBothKindsOfClaim(redisReplayStore(connect(kind, redis, AS_APP), PATIENT));
  });

  it("the issuer's store works under the manual's ACL", async () => {
    const redis = await started(startRedis());
    await redis.command('acl', 'setuser', ...aclIn('docs/issuer-stores.md'));
    const onWarning = jest.fn();
    const store = redisIssuerStore(connect(kind, redis, AS_APP), { ...PATIENT, onWarning });
    await Promise.all(issuerStoreContract.map(({ run }) => run(store)));
    expect([onWarning.mock.calls, await redis.command('keys', '*receipt*')]).toEqual([[], []]);
  });

  it.each(['before', 'after'])(
    'no command fails if the app blocks %s the commands are sent',
    async (when) => {
      const client = connect(kind, await started(startRedis()));
      const [nonces, records] = [redisReplayStore(client), redisIssuerStore(client)];
      await client.ping();
      const results = Promise.all([claim(nonces), claim(nonces), records.swap('key', undefined, 'value')]);
      if (when === 'after') await new Promise(setImmediate);
      block(1100);
      expect(await results).toEqual(['claimed', 'claimed', true]);
    },
  );
});

describeWith('redis')('one Redis', () => {
  it('does not overestimate the uptime of Redis because the app blocked', async () => {
    const client = connect(ioredis, await started(startRedis()));
    const store = redisReplayStore(client, { refuseBeforeStart: true, timeoutMs: 400 });
    await client.ping();
    const fromBeforeTheStart = claim(store, 'lost', -1);
    block(3100);
    expect(await fromBeforeTheStart).toBe('forgotten');
  });

  it.each([
    [{ RESP: 2 }],
    [{ RESP: 3, clientSideCache: {} }],
    [{ commandOptions: { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } } }],
    [{ keyPrefix: 'app:' }],
  ])('stores the same data with ioredis as with the redis package, with %j', async (options) => {
    const redis = await started(startRedis());
    const both = [
      connect(nodeRedis, redis, options),
      connect(ioredis, redis, { keyPrefix: options.keyPrefix }),
    ];
    const [nonces, otherNonces] = both.map((client) => redisReplayStore(client, PATIENT));
    await claim(nonces, 'once');
    await Promise.all([claim(nonces, 'batched'), claim(nonces)]);
    expect([await claim(otherNonces, 'once'), await claim(otherNonces, 'batched')]).toEqual([
      'replayed',
      'replayed',
    ]);

    const [records, others] = both.map((client) => redisIssuerStore(client, PATIENT));
    await records.swap('key', undefined, 'é');
    await others.addMember('set', 'é');
    expect([await records.get('key'), await records.listMembers('set')]).toEqual(['é', ['é']]);
    expect([await others.swap('key', 'é', undefined), await records.get('key')]).toEqual([true, undefined]);
  });

  it('fails a claim whose response the redis package lost, and accepts the next', async () => {
    const lossy = await started(lossyProxy(await started(startRedis())));
    const store = redisReplayStore(connect(nodeRedis, lossy), PATIENT);
    lossy.loseReplyTo(/:n1:/);
    await expect(claim(store, 'once')).rejects.toThrow('closed');
    expect([await claim(store, 'once'), await claim(store)]).toEqual(['replayed', 'claimed']);
  });

  it("supports waitForReplicas under the manual's ACL, even while the client reconnects", async () => {
    const master = await started(startRedis());
    await started(startRedis([`replicaof ${master.host} ${master.port}`]));
    await master.command('acl', 'setuser', ...aclIn('docs/replay.md'));
    const client = connect(ioredis, master, AS_APP);
    const store = redisReplayStore(client, { ...PATIENT, waitForReplicas: 1 });
    cleanUps.push(store.close);
    await until(() => claim(store).catch(() => false));
    const meanwhile = new Promise((resolve) => client.once('reconnecting', () => resolve(claim(store))));
    await master.command('client', 'kill', 'user', 'app');
    expect(await meanwhile).toBe('claimed');
  });

  it.each([
    ['ioredis510', 'Redis is gone', (redis) => redis.kill()],
    ['ioredis510', 'only its connection is gone', (redis, id) => redis.command('client', 'kill', 'id', id)],
    ['ioredis', 'Redis is gone', (redis) => redis.kill()],
  ])('with waitForReplicas, a process ends when %s quits while %s', async (name, _, breakIt) => {
    const redis = await started(startRedis());
    const program = await started(
      startScript('packages/redis/test/quitting.ts', { args: [name, redis.port], ready: /client (\d+)\./ }),
    );
    await breakIt(redis, program.match[1]);
    await until(() => !program.isRunning(), 10_000);
    expect([program.child.exitCode, program.stderr()]).toEqual([0, '']);
  });
});

describeWith('redis')('a Cluster', () => {
  it('while a slot migrates, reads and claims go on, and a swap waits for the end or its timeout', async () => {
    const { servers, nodes } = await started(startCluster());
    const acl = [
      ...aclIn('docs/issuer-stores.md'),
      ...aclIn('docs/replay.md').slice(1),
      '+cluster|slots',
      '+cluster|info',
      '+asking',
    ];
    for (const server of servers) await server.command('acl', 'setuser', ...acl);
    const client = new Cluster(nodes, { redisOptions: AS_APP });
    cleanUps.push(() => client.disconnect());
    // This tag is in slot 3300, on the first server.
    const prefix = 'oauth-warden:{b}:';
    const store = redisIssuerStore(client, { ...PATIENT, prefix });
    for (const key of ['early', 'late']) await store.swap(key, undefined, 'old');

    const [from, to] = servers;
    const [fromId, toId] = [await from.command('cluster', 'myid'), await to.command('cluster', 'myid')];
    await to.command('cluster', 'setslot', 3300, 'importing', fromId);
    await from.command('cluster', 'setslot', 3300, 'migrating', toId);
    expect([await store.get('late'), await claim(redisReplayStore(client, { ...PATIENT, prefix }))]).toEqual([
      'old',
      'claimed',
    ]);
    const hasty = redisIssuerStore(client, { timeoutMs: 150, prefix });
    await expect(hasty.swap('early', 'old', 'new')).rejects.toThrow(/timeoutMs.*migrat/);

    const swap = store.swap('late', 'old', 'new');
    const keys = await from.command('cluster', 'getkeysinslot', 3300, 100);
    await from.command('migrate', to.host, to.port, '', 0, 5000, 'keys', ...keys);
    for (const server of [to, from]) await server.command('cluster', 'setslot', 3300, 'node', toId);
    expect([await swap, await store.get('late')]).toEqual([true, 'new']);
  }, 60_000);
});

it.each([
  ['a cluster', () => createCluster({ rootNodes: [] })],
  ['a sentinel', () => createSentinel({ name: 'main', sentinelRootNodes: [] })],
  ['a pool', () => createClientPool()],
])('explains the fix for %s of the redis package', (_, make) => {
  for (const store of [redisReplayStore, redisIssuerStore])
    expect(() => store(make())).toThrow('only a client from createClient()');
});

it('explains the fix for waitForReplicas on the redis package', () => {
  expect(() => redisReplayStore(createClient(), { waitForReplicas: 1 })).toThrow('needs an ioredis client');
});
