import { Cluster, Redis } from 'ioredis';
import { Cluster as Cluster510 } from 'ioredis510';
import { Cluster as Cluster58 } from 'ioredis58';
import { createVerifier } from 'oauth-warden';
import { redisIssuerStore, redisReplayStore } from 'oauth-warden/redis';
import { lookups, signed } from '../../../test/support/plain-oauth1';
import { describeWith } from '../../../test/support/programs';
import { lossyProxy, startCluster, startRedis } from '../../../test/support/redis';
import { PASSWORD, setUp, together } from '../../issuer/test/harness';

const PATIENT = { timeoutMs: 10_000 };

describeWith('redis')('a write whose reply is lost, so that ioredis sends it again', () => {
  let redis, lossy, client, direct, store;
  beforeAll(async () => {
    redis = await startRedis();
    lossy = await lossyProxy(redis);
    client = new Redis({ host: lossy.host, port: lossy.port, retryStrategy: () => 1 }).on('error', () => {});
    direct = new Redis(redis.port, redis.host);
    store = redisIssuerStore(client, PATIENT);
  });
  afterAll(async () => {
    for (const each of [client, direct]) each?.disconnect();
    lossy?.stop();
    await redis?.stop();
  });

  it.each([
    ['makes', undefined, 'new', 'other'],
    ['changes', 'old', 'new', 'old'],
    ['removes', 'old', undefined, 'old'],
  ])(
    'reports success if it %s a value, and does not undo a later write',
    async (key, before, after, later) => {
      const other = redisIssuerStore(direct, PATIENT);
      await other.swap(key, undefined, before);
      lossy.loseReplyTo(/eval/, () => other.swap(key, after, later));
      expect([await store.swap(key, before, after), await store.get(key)]).toEqual([true, later]);
    },
  );

  it("reports failure if another client's identical write came first", async () => {
    await store.swap('counter', undefined, '1');
    lossy.loseReplyTo(/eval/);
    expect(await store.swap('counter', undefined, '1')).toBe(false);
  });

  it('fails no step of a flow, whichever write it is', async () => {
    // Each write loses its first reply.
    const unlucky = { ...store };
    let writes = 0;
    let queue = Promise.resolve();
    for (const name of ['swap', 'addMember', 'removeMember']) {
      unlucky[name] = (...args) =>
        (queue = queue.then(async () => {
          await client.ping();
          writes++;
          lossy.loseReplyTo(/eval/);
          return store[name](...args);
        }));
    }
    const lostBefore = lossy.lost();
    const { issuer, register, submit, post, sendSigned, callSigned, callWithBearer } = setUp({
      store: unlucky,
    });
    const { consumer } = await register(['three_legged', 'authorization_code', 'refresh_token', 'password']);
    const app = await issuer.resetSecret(consumer.key);
    const allow = async (target) => (await submit(target, { decision: 'allow' })).fields;
    const token = async (fields) =>
      (await post('/oauth2/token', { client_id: consumer.key, client_secret: app.secret, ...fields })).fields;

    const temporary = (
      await sendSigned('/oauth/request_token', app, undefined, { oauth_callback: consumer.callbacks[0] })
    ).fields;
    const { oauth_verifier } = await allow(`/oauth/authorize?oauth_token=${temporary.oauth_token}`);
    const access = (await sendSigned('/oauth/access_token', app, temporary, { oauth_verifier })).fields;
    const { code } = await allow(`/oauth2/authorize?response_type=code&client_id=${consumer.key}`);
    const { refresh_token } = await token({ grant_type: 'authorization_code', code });
    const { access_token } = await token({ grant_type: 'refresh_token', refresh_token });
    await token({ grant_type: 'password', username: 'demo', password: PASSWORD });

    expect([(await callSigned(app, access)).ok, (await callWithBearer(access_token)).ok]).toEqual([
      true,
      true,
    ]);
    expect([await issuer.revokeGrants('demo'), await issuer.deleteConsumer(consumer.key)]).toEqual([3, true]);
    expect(lossy.lost() - lostBefore).toBe(writes);
    expect(await client.keys('*receipt*')).toEqual([]);
  });
});

describeWith('redis')('a Cluster with enableAutoPipelining', () => {
  let cluster;
  beforeAll(async () => (cluster = await startCluster()), 60_000);
  afterAll(() => cluster?.stop());

  const clients = { '5.8': Cluster58, '5.10': Cluster510, 6: Cluster };
  const prefixes = [[], ['app:'], ['{app}:'], [undefined, '{photos}:']];
  const cases = Object.keys(clients).flatMap((version) =>
    prefixes.map(([keyPrefix, prefix]) => ({ version, keyPrefix, prefix })),
  );

  it.each(cases)(
    'serves both stores through ioredis $version ($keyPrefix, $prefix)',
    async ({ version, keyPrefix, prefix }) => {
      const client = new clients[version](cluster.nodes, { enableAutoPipelining: true, keyPrefix });
      try {
        const { issuer, register, callWithBearer } = setUp({
          store: redisIssuerStore(client, { ...PATIENT, prefix }),
        });
        const opened = await together(20, async () => {
          const { consumer } = await register(['client_credentials']);
          return (await callWithBearer((await issuer.issueBearerToken({ consumerKey: consumer.key })).token))
            .ok;
        });
        expect(opened).toEqual(Array(20).fill(true));

        const replayStore = redisReplayStore(client, { ...PATIENT, prefix, refuseBeforeStart: true });
        const verifier = createVerifier({ oauth1: lookups, replayStore });
        // Stamped ahead, since the servers have only just started.
        const requests = await together(20, () =>
          signed({}, { oauth_timestamp: Math.floor(Date.now() / 1000) + 100 }),
        );
        for (const problem of [undefined, 'nonce_used']) {
          const verdicts = await together(20, (index) => verifier.verify(requests[index]));
          expect(verdicts.map((verdict) => verdict.problem)).toEqual(Array(20).fill(problem));
        }
      } finally {
        client.disconnect();
      }
    },
  );
});

it('explains how to fix a prefix with an incomplete hash tag', () => {
  expect(() => redisIssuerStore(new Cluster([], { lazyConnect: true }), { prefix: 'a}:' })).toThrow(
    'not a hash tag',
  );
});
