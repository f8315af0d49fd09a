import { Cluster, Redis } from 'ioredis';
import { createVerifier } from 'oauth-warden';
import { createIssuer, issuerStoreContract } from 'oauth-warden/issuer';
import { redisIssuerStore, redisReplayStore } from 'oauth-warden/redis';
import { setUp } from '../../packages/issuer/test/harness';
import { withBearer } from '../support/plain-oauth1';
import { describeWith } from '../support/programs';
import { clients, startCluster, startRedis } from '../support/redis';

const describeRedis = describeWith('redis');

async function issueToken(store) {
  const issuer = createIssuer({ oauth2: {}, store });
  const { consumer } = await issuer.registerConsumer({
    owner: 'demo',
    name: 'Printer',
    flows: ['client_credentials'],
  });
  const { token } = await issuer.issueBearerToken({ consumerKey: consumer.key, user: 'demo' });
  const verifier = createVerifier({ ...issuer.lookups, onVerdict() {} });
  return { issuer, consumer, verify: () => verifier.verify(withBearer(token)) };
}

describeRedis.each([
  ...clients.map(({ name, connect, end }) => [`one Redis, through ${name}`, startRedis, connect, end]),
  ['a Cluster', startCluster, ({ nodes }) => new Cluster(nodes), (client) => client.disconnect()],
])('the store on %s', (_, start, connect, end) => {
  let server, client, store;
  beforeAll(async () => {
    server = await start();
    client = connect(server);
    store = redisIssuerStore(client, { timeoutMs: 10_000 });
  }, 60_000);
  afterAll(async () => {
    if (client) end(client);
    await server?.stop();
  });

  it.each(issuerStoreContract)('$name', ({ run }) => run(store));

  it('carries a token from issue to revocation', async () => {
    const { issuer, verify } = await issueToken(store);
    expect((await verify()).ok).toBe(true);
    expect(await issuer.revokeGrants('demo')).toBe(1);
    expect((await verify()).status).toBe(401);
  });
});

describeRedis('one Redis', () => {
  let redis, client;
  beforeAll(async () => {
    redis = await startRedis();
    client = new Redis(redis.port, redis.host);
  });
  afterAll(async () => {
    client?.disconnect();
    await redis?.stop();
  });

  it("holds the expected keys, which expire except for the consumer's, and only an expiring token after the consumer is deleted", async () => {
    const { issuer, consumer } = await issueToken(
      redisIssuerStore(client, { prefix: 'photos:', timeoutMs: 10_000 }),
    );
    const describeKey = async (key) =>
      `${key.replace(/[\w-]{43}$/, '*')} ${await client.type(key)} ${(await client.pttl(key)) > 0 ? 'expires' : 'lasts'}`;
    const keys = async () => (await Promise.all((await client.keys('photos:*')).map(describeKey))).sort();
    expect(await keys()).toEqual([
      'photos:issuer:v1:bearer-token:* string expires',
      'photos:issuer:v1:consumer:* string lasts',
      'photos:issuer:v1:consumers-of-owner:* zset lasts',
      'photos:issuer:v1:grant:* string expires',
      'photos:issuer:v1:grants-of-consumer:* zset expires',
      'photos:issuer:v1:grants-of-user:* zset expires',
    ]);
    await issuer.deleteConsumer(consumer.key);
    expect(await keys()).toEqual(['photos:issuer:v1:bearer-token:* string expires']);
  });

  it('needs three round trips for OAuth 1 and two for a bearer token, and revocation is immediate', async () => {
    // Commands are held until nothing else can happen, and then go together. Each such turn is one round trip.
    const slow = client.duplicate();
    await slow.ping();
    const send = slow.sendCommand.bind(slow);
    let held = [];
    let roundTrips = 0;
    slow.sendCommand = (command) => {
      if (held.push(command) === 1)
        setImmediate(() => {
          roundTrips++;
          const commands = held;
          held = [];
          // All replies of one trip arrive at once.
          const settle = commands.map(({ resolve }) => resolve);
          const replies = commands.map(
            (each) => new Promise((resolve) => send(Object.assign(each, { resolve }))),
          );
          void Promise.all(replies).then((all) => all.forEach((reply, index) => settle[index](reply)));
        });
      return command.promise;
    };
    const patient = { timeoutMs: 10_000 };
    const guarded = setUp({
      store: redisIssuerStore(slow, patient),
      replayStore: redisReplayStore(slow, patient),
    });
    const { issuer, register } = setUp({ store: redisIssuerStore(client, patient) });
    try {
      const app = await register(['three_legged', 'client_credentials']);
      const order = { consumerKey: app.consumer.key, user: 'counted' };
      const [signed, bearer] = [await issuer.issueOAuth1Token(order), await issuer.issueBearerToken(order)];
      const counted = async (call) => ((roundTrips = 0), [(await call()).ok, roundTrips]);
      const both = async () => [
        ...(await counted(() => guarded.callSigned(app, signed))),
        ...(await counted(() => guarded.callWithBearer(bearer.token))),
      ];
      expect(await both()).toEqual([true, 3, true, 2]);
      await issuer.revokeGrants('counted');
      expect(await both()).toEqual([false, 2, false, 1]);
    } finally {
      slow.disconnect();
    }
  });

  it('that hangs makes the guard respond with 503, until it recovers', async () => {
    const { verify } = await issueToken(redisIssuerStore(client));
    redis.signal('SIGSTOP');
    const verdict = await verify().finally(() => redis.signal('SIGCONT'));
    expect(verdict).toMatchObject({ status: 503, cause: expect.stringContaining('timeoutMs') });
    expect((await verify()).ok).toBe(true);
  });

  it('cannot be a Cluster that reads from replicas', () => {
    const cluster = new Cluster([redis], { scaleReads: 'all', lazyConnect: true });
    expect(() => redisIssuerStore(cluster)).toThrow("scaleReads: 'master'");
  });
});
