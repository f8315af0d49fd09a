import { Pool } from 'pg';
import { createVerifier } from 'oauth-warden';
import { issuerStoreContract } from 'oauth-warden/issuer';
import { postgresIssuerStore, postgresReplayStore } from 'oauth-warden/postgres';
import { lookups, signed } from '../../../test/support/plain-oauth1';
import { startPostgres } from '../../../test/support/postgres';
import { until } from '../../../test/support/processes';
import { describeWith } from '../../../test/support/programs';

const PATIENT = { timeoutMs: 20_000 };
const outage = (cause) => ({ status: 503, cause: expect.stringMatching(cause) });
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

describeWith('postgres', 'ps')('on PostgreSQL', () => {
  let server;
  let pools = [];
  beforeAll(async () => (server = await startPostgres()), 90_000);
  afterEach(async () => {
    await Promise.all(pools.map((pool) => pool.end()));
    pools = [];
  });
  afterAll(() => server?.stop());

  const connect = (options) => pools[pools.push(new Pool({ ...server.options, ...options })) - 1];

  function guarded(options, pool = connect(), now = undefined) {
    const replayStore = postgresReplayStore(pool, { ...PATIENT, ...options });
    const verifier = createVerifier({ oauth1: lookups, replayStore, onVerdict() {}, now });
    const verify = (request = signed()) => verifier.verify(request);
    return { pool, verify, recovers: () => until(async () => (await verify()).ok) };
  }

  describe.each(['read\\ committed', 'serializable'])('under the isolation %s', (level) => {
    const isolated = () => connect({ options: `-c default_transaction_isolation=${level}` });

    it.each(issuerStoreContract)('the issuer store $name', ({ run }) =>
      run(postgresIssuerStore(isolated(), PATIENT)),
    );

    it('one of many copies of a request passes', async () => {
      const [{ verify }, request] = [guarded({}, isolated()), signed()];
      const problems = (await times(20, () => verify(request))).map(({ problem }) => problem);
      expect(problems.sort()).toEqual([...Array(19).fill('nonce_used'), undefined]);
    });
  });

  it('a nonce is stored as a format 1 row for its window plus the clock skew allowance', async () => {
    const { verify } = guarded({ prefix: 'pinned_' }, connect(), () => 1_800_000_000_000);
    await verify(signed({}, { oauth_timestamp: 1_800_000_000, oauth_nonce: 'pinned' }));
    const rows = await server.query(
      'select digest, extract(epoch from expires_at - now())::float8 as seconds from pinned_nonces_v1',
    );
    expect(rows).toEqual([
      { digest: expect.stringMatching(/^z2Z03PDfq-xMFMCWTkrRwn.{21}$/), seconds: expect.any(Number) },
    ]);
    expect(rows[0].seconds).toBeGreaterThan(340);
    expect(rows[0].seconds).toBeLessThanOrEqual(361);
  });

  it('many servers can create the tables concurrently', async () => {
    await server.query('create schema "Auth"');
    for (const prefix of ['a_', 'b_', 'c_']) {
      const made = await times(8, (index) =>
        postgresIssuerStore(connect({ max: 1 }), { ...PATIENT, schema: 'Auth', prefix }).swap(
          'key',
          undefined,
          `${index}`,
        ),
      );
      expect(made.filter(Boolean)).toHaveLength(1);
    }
    expect(await server.query('select key from "Auth".c_records_v1')).toEqual([{ key: 'key' }]);
  });

  it('text with SQL syntax is stored as plain data', async () => {
    const store = postgresIssuerStore(connect(), PATIENT);
    const text = `'); drop table oauth_warden_records_v1; -- $1 $$ \\ % {"a"}`;
    await store.swap(text, undefined, text);
    await store.addMember(text, text);
    expect([await store.get(text), await store.listMembers(text), await store.get('%')]).toEqual([
      text,
      [text],
      undefined,
    ]);
  });

  it('only expired rows are deleted, in batches of 1,000', async () => {
    const { verify } = guarded({ prefix: 'swept_' });
    const first = signed();
    await verify(first);
    await server.query(`
      insert into swept_nonces_v1 select n, now() - interval '1 second' from generate_series(1, 2500) n;
      create table steps (size bigint);
      create function note_step() returns trigger language plpgsql as
        'begin insert into steps select count(*) from gone having count(*) > 0; return null; end';
      create trigger note_step after delete on swept_nonces_v1 referencing old table as gone
        execute function note_step()`);
    const steps = () => server.query('select size::int from steps order by 1');
    await until(async () => (await verify()).ok && (await steps()).length >= 3);
    expect(await steps()).toEqual([{ size: 500 }, { size: 1000 }, { size: 1000 }]);
    expect((await verify(first)).problem).toBe('nonce_used');
  });

  it('a role without permission to delete gets one warning', async () => {
    await guarded({ prefix: 'kept_' }).verify();
    await server.query('create role keeper login; grant select, insert, update on kept_nonces_v1 to keeper');
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    expect((await guarded({ prefix: 'kept_' }, connect({ user: 'keeper', max: 1 })).verify()).ok).toBe(true);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('delete'), 'OAuthWardenWarning']]);
    warn.mockRestore();
  });

  it('errors contain no stored values', async () => {
    const store = postgresIssuerStore(connect(), { ...PATIENT, prefix: 'strict_' });
    await store.get('key');
    await server.query('alter table strict_records_v1 add check (length(value) < 3)');
    const error = await store.swap('key', undefined, 'a secret').catch((thrown) => thrown);
    expect(error.message).toContain('check constraint');
    expect(JSON.stringify(error, Object.getOwnPropertyNames(error))).not.toContain('a secret');
  });

  it('a hung server causes a 503 with a bounded queue, until it recovers', async () => {
    const { pool, verify, recovers } = guarded({ timeoutMs: 200, maxPending: 5 }, connect({ max: 1 }));
    await recovers();
    server.signal('SIGSTOP');
    try {
      for (let round = 0; round < 2; round++) {
        const verdicts = await times(50, () => verify());
        expect([verdicts[0], verdicts[49]]).toMatchObject([outage(/within 200 ms/), outage(/maxPending/)]);
        expect(verdicts.every(({ status }) => status === 503)).toBe(true);
      }
      expect(pool.waitingCount).toBe(0);
    } finally {
      server.signal('SIGCONT');
    }
    await recovers();
  });

  it('a database crash causes a 503, does not crash the process, and loses no nonce', async () => {
    const [{ pool, verify, recovers }, request] = [guarded(), signed()];
    expect((await verify(request)).ok).toBe(true);
    await server.kill();
    await until(() => pool.totalCount === 0);
    expect(await verify()).toMatchObject(outage(/ECONNREFUSED/));
    await server.start();
    await recovers();
    expect((await verify(request)).problem).toBe('nonce_used');
  }, 90_000);
});

it.each([
  [() => postgresReplayStore('postgres://localhost'), /takes a pg pool or a PGlite/],
  [() => postgresIssuerStore(new Pool(), { timeout: 1 }), /Did you mean timeoutMs/],
  [() => postgresIssuerStore(new Pool(), { prefix: 'a"; drop table users; --' }), /prefix goes into SQL/],
  [() => postgresIssuerStore(new Pool(), { prefix: 'p'.repeat(41) }), /at most 40/],
  [() => postgresReplayStore(new Pool(), { schema: '$$' }), /schema goes into SQL/],
])('explains how to fix a set-up error (%#)', (make, message) => {
  expect(make).toThrow(message);
});
