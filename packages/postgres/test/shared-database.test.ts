// The stores in a database, and on a client, that the app uses too.
import { randomUUID } from 'node:crypto';
import { Client, Pool } from 'pg';
import pgPromise from 'pg-promise';
import { DataSource } from 'typeorm';
import { issuerStoreContract } from 'oauth-warden/issuer';
import { postgresIssuerStore, postgresReplayStore } from 'oauth-warden/postgres';
import { typeScriptIn } from '../../../test/support/markdown';
import { startPgBouncer, startPostgres } from '../../../test/support/postgres';
import { until } from '../../../test/support/processes';
import { describeWith } from '../../../test/support/programs';
import { setUp } from '../../issuer/test/harness';

const PATIENT = { timeoutMs: 20_000 };
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const claim = (store, id = randomUUID()) =>
  store.claim({ owner: 'printer', id, timestamp: 0, now: 0, expiresAt: 300_000 });

describeWith(
  'postgres',
  'pgbouncer',
  'ps',
)('a PostgreSQL that the app shares', () => {
  let server, warnings;
  let cleanUps = [];
  beforeAll(async () => (server = await startPostgres()), 90_000);
  beforeEach(() => {
    warnings = [];
    jest.spyOn(process, 'emitWarning').mockImplementation((message) => warnings.push(message));
  });
  afterEach(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
    cleanUps = [];
    jest.restoreAllMocks();
  });
  afterAll(() => server?.stop());

  function connect(options) {
    const pool = new Pool({ ...server.options, ...options });
    cleanUps.push(() => pool.end());
    return pool;
  }

  async function expectBothStoresToWork(client) {
    const store = postgresIssuerStore(client, PATIENT);
    await Promise.all(issuerStoreContract.map(({ run }) => run(store)));
    const text = `'); -- $1 $2:raw $$ \\ \${a}`;
    const key = randomUUID() + text;
    expect([await store.swap(key, undefined, text), await store.get(key)]).toEqual([true, text]);
    const nonces = postgresReplayStore(client, PATIENT);
    expect([await claim(nonces, key), await claim(nonces, key)]).toEqual(['claimed', 'replayed']);
  }

  describe('with a schema for each tenant', () => {
    beforeAll(() => server.query('create schema north; create schema south; create schema "a""$1 $$.é"'));
    const schemasOf = async (table) =>
      (await server.query('select schemaname from pg_tables where tablename = $1 order by 1', [table])).map(
        ({ schemaname }) => schemaname,
      );
    async function on(schema) {
      const pool = connect({ max: 1 });
      await pool.query(`set search_path to ${schema}`);
      return pool;
    }

    it('the stores keep using the tables that they first found', async () => {
      const [pool, options] = [connect({ max: 1 }), { ...PATIENT, prefix: 'first_' }];
      const nonces = postgresReplayStore(pool, options);
      const { issuer, register, callWithBearer } = setUp({ store: postgresIssuerStore(pool, options) });
      const { consumer } = await register(['client_credentials']);
      const { token } = await issuer.issueBearerToken({ consumerKey: consumer.key, user: 'demo' });
      await claim(nonces, 'once');
      await pool.query('set search_path to north');
      expect([await claim(nonces, 'once'), await issuer.revokeGrants('demo')]).toEqual(['replayed', 1]);
      expect((await callWithBearer(token)).ok).toBe(false);
      expect([await schemasOf('first_nonces_v1'), warnings]).toEqual([['public'], []]);
    });

    it("servers that start on different tenants' connections share one set", async () => {
      const pools = [await on('north'), await on('south'), await on('north'), await on('south')];
      const results = await Promise.all(
        pools.map((pool) => claim(postgresReplayStore(pool, { ...PATIENT, prefix: 'late_' }), 'once')),
      );
      expect(results.sort()).toEqual(['claimed', 'replayed', 'replayed', 'replayed']);
      expect(await schemasOf('late_nonces_v1')).toHaveLength(1);
      expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/not on the search_path.*option schema/)));
    });

    it('two sets of tables cause one warning, unless the schema option selects one', async () => {
      const options = { ...PATIENT, prefix: 'two_' };
      await claim(postgresReplayStore(connect(), { ...options, schema: 'north' }), 'once');
      const apart = postgresReplayStore(connect({ options: '-c search_path=south' }), options);
      expect([await claim(apart, 'once'), await claim(apart, 'once')]).toEqual(['claimed', 'replayed']);
      await claim(postgresReplayStore(connect(), { ...options, schema: 'south' }));
      expect(warnings).toEqual([expect.stringMatching(/\(south, north\).*\{ schema: 'south' \}/)]);
    });

    it('a schema name is treated as an identifier, even when its table is recreated', async () => {
      const nonces = postgresReplayStore(await on('"a""$1 $$.é"'), { ...PATIENT, prefix: 'odd_' });
      await claim(nonces);
      await server.query('drop table "a""$1 $$.é".odd_nonces_v1');
      expect([await claim(nonces), await schemasOf('odd_nonces_v1')]).toEqual(['claimed', ['a"$1 $$.é']]);
    });
  });

  it('both stores work on a TypeORM DataSource', async () => {
    const source = await new DataSource({ type: 'postgres', url: server.url }).initialize();
    cleanUps.push(() => source.destroy());
    await expectBothStoresToWork(source);
  });

  it('both stores work on a pg-promise db', async () => {
    const db = pgPromise()(server.url);
    cleanUps.push(() => db.$pool.end());
    await expectBothStoresToWork(db);
  });

  it("both stores work on the manual's pool, through PgBouncer", async () => {
    const bouncer = await startPgBouncer(server);
    const code = typeScriptIn('docs/postgres.md').find((each) => each.includes('query_timeout'));
    const make = new Function('Pool', 'process', `${code.replace(/^import .*/gm, '')}; return pool;`);
    const pool = make(Pool, { env: { DATABASE_URL: bouncer.url } });
    cleanUps.push(bouncer.stop, () => pool.end());
    await expectBothStoresToWork(pool);
  });

  it.each([[undefined], [null], [{}], ['ok'], [[[], 0]], [{ rows: [[1]] }], [[{}]]])(
    'a client that returns %j gets an error with the fix, and no rejection is left unhandled',
    async (answer) => {
      const store = postgresReplayStore({ query: async () => answer }, { schema: 'public' });
      await expect(claim(store)).rejects.toThrow('Pass the store a pg pool');
    },
  );

  it('the sweep deletes only expired rows from a partitioned table', async () => {
    await server.query(`
      create table parts_nonces_v1 (digest text collate "C" primary key, expires_at timestamptz not null)
        partition by range (digest);
      create table ended partition of parts_nonces_v1 for values from (minvalue) to ('#');
      create table live partition of parts_nonces_v1 default;
      insert into parts_nonces_v1 select '!' || n, now() - interval '1 second' from generate_series(1, 50) n;
      insert into parts_nonces_v1 select n, 'infinity' from generate_series(1, 50) n`);
    await claim(postgresReplayStore(connect(), { ...PATIENT, prefix: 'parts_' }));
    await until(async () => (await server.query('select from ended')).length === 0);
    expect(await server.query('select from live')).toHaveLength(51);
  });

  it("a locked table leaves half of the pool to the app, and what timed out isn't run later", async () => {
    const [pool, locker] = [connect({ max: 4 }), connect({ max: 1 })];
    await claim(postgresReplayStore(pool, { ...PATIENT, prefix: 'locked_' }));
    const stores = [0, 1].map(() => postgresReplayStore(pool, { timeoutMs: 200, prefix: 'locked_' }));
    await locker.query('begin; lock table locked_nonces_v1');
    try {
      const causes = await times(200, (index) => claim(stores[index % 2]).catch(({ message }) => message));
      expect(new Set(causes)).toEqual(new Set([expect.stringContaining('timeoutMs')]));
      expect([pool.waitingCount, pool.totalCount - pool.idleCount]).toEqual([0, 2]);
      expect((await pool.query('select 1 as mine')).rows).toEqual([{ mine: 1 }]);
    } finally {
      await locker.query('commit');
    }
    await until(() => pool.idleCount === pool.totalCount);
    expect((await server.query('select from locked_nonces_v1')).length).toBeLessThanOrEqual(3);
  });

  it('no claim fails when the app blocks for longer than the timeout', async () => {
    const store = postgresReplayStore(connect());
    await until(() => claim(store).catch(() => false));
    const results = times(20, () => claim(store));
    await new Promise(setImmediate);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
    expect(await results).toEqual(Array(20).fill('claimed'));
  });

  it('the app is notified when its pg.Client dies', async () => {
    const client = new Client(server.options);
    await client.connect();
    await claim(postgresReplayStore(client, PATIENT));
    // With no listener, Node throws the error.
    expect(client.listenerCount('error')).toBe(0);
    const errors = [];
    client.on('error', (error) => errors.push(error));
    await server.kill();
    expect((await until(() => errors[0])).message).toMatch(/terminated|ECONNRESET/);
  });
});
