// What the first release stored, on its way from Redis to PostgreSQL by the manual's SQL and script.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Cluster, Redis } from 'ioredis';
import { Pool } from 'pg';
import { postgresIssuerStore, postgresReplayStore } from 'oauth-warden/postgres';
import { redisIssuerStore } from 'oauth-warden/redis';
import format1 from '../../packages/issuer/test/format-1.json';
import { setUp } from '../../packages/issuer/test/harness';
import { read } from '../support/markdown';
import { startPostgres } from '../support/postgres';
import { ROOT } from '../support/processes';
import { describeWith } from '../support/programs';
import { startCluster, startRedis } from '../support/redis';

const PAGE = 'docs/postgres.md';
const PATIENT = { timeoutMs: 20_000 };
const HOUR_MS = 3_600_000;

/** In Redis's own commands, so that the store under test has no part in it. */
async function writeFormat1(client, prefix) {
  for (const [key, record] of Object.entries(format1.records))
    await client.set(
      `${prefix}issuer:${key}`,
      JSON.stringify(record),
      ...(record.keepUntil ? ['PX', HOUR_MS] : []),
    );
  for (const [key, members] of Object.entries(format1.sets)) {
    const end = key.includes('consumers-of') ? '+inf' : Date.now() + HOUR_MS;
    for (const member of members) await client.zadd(`${prefix}issuer:${key}`, end, member, 1, 'ended');
  }
}

async function expectToOpenWhole(stores) {
  const { issuer, callSigned, callWithBearer, sendSigned, post } = setUp({
    ...stores,
    encryptionKey: 'k'.repeat(32),
    oauth1: { accessTokenSeconds: 60 },
  });
  const { oauth1, client, requestToken, oauth_verifier, token, code, access_token, refresh_token } =
    format1.credentials;
  expect([(await issuer.listConsumers('owner')).length, (await issuer.listGrants('demo')).length]).toEqual([
    2, 4,
  ]);
  expect([(await callSigned(oauth1, token)).ok, (await callWithBearer(access_token)).ok]).toEqual([
    true,
    true,
  ]);
  const replies = [
    await sendSigned('/oauth/access_token', oauth1, requestToken, { oauth_verifier }),
    await sendSigned('/oauth/access_token', oauth1, token, { oauth_session_handle: token.sessionHandle }),
    await post('/oauth2/token', { ...client, grant_type: 'authorization_code', code }),
    await post('/oauth2/token', { ...client, grant_type: 'refresh_token', refresh_token }),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect([await issuer.revokeGrants('demo'), (await callWithBearer(access_token)).ok]).toEqual([4, false]);
}

describeWith('redis', 'postgres')('docs/postgres.md', () => {
  let postgres;
  let cleanUps = [];
  beforeAll(async () => (postgres = await startPostgres()), 90_000);
  afterEach(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
    cleanUps = [];
  });
  afterAll(() => postgres?.stop());

  function connect(options) {
    const pool = new Pool({ ...postgres.options, ...options });
    cleanUps.push(() => pool.end());
    return pool;
  }

  async function newDatabase(database) {
    await postgres.query(`create database ${database}`);
    return connect({ database });
  }

  it.each([
    ['redis', startRedis, 'oauth-warden:'],
    ['cluster', startCluster, 'app[1]:'],
  ])(
    'has a script that copies an issuer from a %s, once, with its lifetimes',
    async (name, start, prefix) => {
      const server = await start();
      const { host, port } = server.nodes?.[0] ?? server;
      const client = server.nodes ? new Cluster(server.nodes) : new Redis(port, host);
      cleanUps.push(server.stop, () => client.quit());
      await writeFormat1(client, prefix);
      const pool = await newDatabase(name);
      const names = server.nodes ? { schema: 'Auth', prefix: 'photos_' } : {};
      const tables = server.nodes ? '"Auth".photos_' : 'oauth_warden_';
      await pool.query('create schema "Auth"');
      const env = {
        ...process.env,
        REDIS_URL: `redis://${host}:${port}`,
        DATABASE_URL: postgres.url.replace(/postgres$/, name),
        ...(server.nodes && {
          REDIS_CLUSTER: '1',
          REDIS_PREFIX: prefix,
          DATABASE_SCHEMA: names.schema,
          DATABASE_PREFIX: names.prefix,
        }),
      };
      const args = ['--import', 'tsx', 'docs/copy-issuer.mjs'];
      const copy = () => promisify(execFile)(process.execPath, args, { cwd: ROOT, env });

      const { records, sets } = format1;
      expect(await copy()).toEqual({
        stdout: `Copied ${Object.keys({ ...records, ...sets }).length} keys.\n`,
        stderr: '',
      });
      const { rows } = await pool.query(`
      select split_part(key, ':', 2) as kind, bool_and(expires_at = 'infinity') as lasts
      from (select key, expires_at from ${tables}records_v1 union all select key, expires_at from ${tables}members_v1) copied
      where expires_at not between now() + interval '55 minutes' and now() + interval '61 minutes' group by 1 order by 1`);
      expect(rows).toEqual([
        { kind: 'consumer', lasts: true },
        { kind: 'consumers-of-owner', lasts: true },
      ]);
      await expectToOpenWhole({ store: postgresIssuerStore(pool, { ...PATIENT, ...names }) });
      await expect(copy()).rejects.toMatchObject({
        stderr: expect.stringContaining('Error: PostgreSQL has records already'),
      });
      await expectToOpenWhole({ store: redisIssuerStore(client, { ...PATIENT, prefix }) });
    },
    90_000,
  );

  it("has SQL for the stores' tables, which works for a role that may not create tables", async () => {
    const [byStores, bySql] = [await newDatabase('by_stores'), await newDatabase('by_sql')];
    await postgres.query('create role app login');
    await bySql.query('revoke create on schema public from public');
    async function use(pool) {
      const site = setUp({
        store: postgresIssuerStore(pool, PATIENT),
        replayStore: postgresReplayStore(pool, PATIENT),
      });
      const client = await site.register(['three_legged']);
      return (
        await site.callSigned(
          client,
          await site.issuer.issueOAuth1Token({ consumerKey: client.consumer.key }),
        )
      ).ok;
    }
    const asApp = connect({ database: 'by_sql', user: 'app' });
    await expect(use(asApp)).rejects.toThrow(/permission denied.*Run the SQL in docs\/postgres\.md/);
    await bySql.query(/```sql\n([^`]+)/.exec(read(PAGE))[1]);
    expect([await use(asApp), await use(byStores)]).toEqual([true, true]);

    const LAYOUT = `
      select concat_ws(' ', table_name, column_name, data_type, collation_name, is_nullable) from information_schema.columns
      where table_schema = 'public' union select indexdef from pg_indexes where schemaname = 'public' order by 1`;
    expect((await bySql.query(LAYOUT)).rows).toEqual((await byStores.query(LAYOUT)).rows);
  });
});
