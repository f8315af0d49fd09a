// The files in releases/ hold what each release's own code has put into real servers. Never make one anew.
import { Redis } from 'ioredis';
import { Pool } from 'pg';
import { createVerifier } from 'oauth-warden';
import { postgresIssuerStore } from 'oauth-warden/postgres';
import { redisIssuerStore } from 'oauth-warden/redis';
import { setUp } from '../../packages/issuer/test/harness';
import { read } from '../support/markdown';
import { startPostgres } from '../support/postgres';
import { describeWith } from '../support/programs';
import { startRedis } from '../support/redis';

const [first, second] = ['f075727', '041edae'].map((commit) =>
  JSON.parse(read(`test/issuer/releases/${commit}.json`)),
);
const PATIENT = { timeoutMs: 20_000 };
const RESOURCE = 'https://api.example.com/mcp';
const ISSUERS = [
  ['as it was set up', {}],
  ['with resources and documents', { resources: [RESOURCE], clientDocuments: [], maxGrantSeconds: 86_400 }],
];

async function useAll(
  options,
  { oauth1, temporary, oauth_verifier, oauth1Token, oauth2, code, spent, current, grants },
) {
  const { issuer, callSigned, callWithBearer, sendSigned, post } = setUp(options);
  const token = (fields) =>
    post('/oauth2/token', { client_id: oauth2.consumer.key, client_secret: oauth2.secret, ...fields });
  const refresh = ({ refresh_token }) => token({ grant_type: 'refresh_token', refresh_token });
  const inOrder = (list) =>
    list.toSorted((one, other) => (one.id ?? one.key).localeCompare(other.id ?? other.key));

  expect(inOrder(await issuer.listConsumers('owner'))).toEqual(inOrder([oauth1.consumer, oauth2.consumer]));
  expect(grants).toHaveLength(4);
  expect(inOrder(await issuer.listGrants('demo'))).toEqual(inOrder(grants));
  expect((await callSigned(oauth1, oauth1Token)).principal.user).toBe('demo');
  expect((await callWithBearer(current.access_token)).principal).toMatchObject({
    user: 'demo',
    scopes: ['read'],
  });
  if (options.oauth2.resources) {
    const headers = { authorization: `Bearer ${current.access_token}` };
    const request = { method: 'GET', scheme: 'https', host: 'api.example.com', target: '/mcp', headers };
    const verifier = createVerifier(issuer.lookupsFor(RESOURCE));
    expect((await verifier.verify(request)).status).toBe(401);
  }

  expect((await sendSigned('/oauth/access_token', oauth1, temporary, { oauth_verifier })).status).toBe(200);
  expect((await token({ grant_type: 'authorization_code', code })).status).toBe(200);
  const next = (await refresh(current)).fields;
  expect((await callWithBearer(next.access_token)).ok).toBe(true);
  expect((await refresh(spent)).problem).toBe('invalid_grant');
  expect((await callWithBearer(next.access_token)).ok).toBe(false);
  expect(await issuer.revokeGrants('demo')).toBe(3);
}

describeWith('redis')('on Redis', () => {
  let server, client;
  beforeAll(async () => {
    server = await startRedis();
    client = new Redis(server.port, server.host);
  }, 90_000);
  afterAll(() => client?.quit().finally(server.stop));

  describe.each([
    ['f075727', first],
    ['041edae', second],
  ])('what %s stored', (_, { options, redis }) => {
    it.each(ISSUERS)('can be read by an issuer %s', async (_, oauth2) => {
      await client.flushall();
      await client.mset(redis.strings);
      for (const [key, membersAndScores] of Object.entries(redis.sets))
        await client.zadd(key, ...membersAndScores.toReversed());
      await useAll({ ...options, oauth2, store: redisIssuerStore(client, PATIENT) }, redis.given);
    });
  });
});

describeWith('postgres')('on PostgreSQL', () => {
  let server, pool;
  beforeAll(async () => {
    server = await startPostgres();
    pool = new Pool(server.options);
  }, 90_000);
  beforeEach(() => server.query('drop schema public cascade; create schema public'));
  afterAll(() => pool?.end().finally(server.stop));

  it.each(ISSUERS)('data stored by 041edae can be read by an issuer %s', async (_, oauth2) => {
    const { creation, tables, given } = second.postgres;
    await server.query(creation);
    for (const [name, rows] of Object.entries(tables)) {
      const insert = `insert into ${name} select * from json_populate_recordset(null::${name}, $1)`;
      await server.query(insert, [JSON.stringify(rows)]);
    }
    await useAll({ ...second.options, oauth2, store: postgresIssuerStore(pool, PATIENT) }, given);
  });

  // That release had no store for PostgreSQL.
  it.each(ISSUERS)(
    'data stored by f075727, copied from Redis, can be read by an issuer %s',
    async (_, oauth2) => {
      const { strings, sets, given } = first.redis;
      const store = postgresIssuerStore(pool, PATIENT);
      const bare = (key) => key.slice(key.indexOf('v1:'));
      for (const [key, value] of Object.entries(strings)) await store.swap(bare(key), undefined, value);
      for (const [key, membersAndScores] of Object.entries(sets))
        for (const member of membersAndScores.filter((_, index) => index % 2 === 0))
          await store.addMember(bare(key), member);
      await useAll({ ...first.options, oauth2, store }, given);
    },
  );
});
