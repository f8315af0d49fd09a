// The stories run on one connection. Here each call has its own, so PostgreSQL orders the writes.
import { Pool } from 'pg';
import { postgresIssuerStore } from 'oauth-warden/postgres';
import { startClient } from '../../packages/issuer/test/client';
import { together } from '../../packages/issuer/test/harness';
import { startPostgres } from '../support/postgres';
import { describeWith } from '../support/programs';

const ROUNDS = 20;

describeWith('postgres')('on a pool of connections', () => {
  let server, pool;
  beforeAll(async () => {
    server = await startPostgres();
    pool = new Pool({ ...server.options, options: '-c synchronous_commit=off' });
  }, 90_000);
  afterAll(async () => {
    await pool?.end();
    await server?.stop();
  });

  const start = (refreshGraceSeconds) =>
    startClient({ store: postgresIssuerStore(pool, { timeoutMs: 20_000 }), oauth2: { refreshGraceSeconds } });

  it('refreshes that race within the grace period share one refresh token, and each gets a working access token', async () => {
    const { signIn, refresh, opens } = await start(10);
    let tokens = await signIn();
    for (let round = 0; round < ROUNDS; round++) {
      const replies = await together(4, async () => (await refresh(tokens)).fields);
      expect(await Promise.all(replies.map(opens))).toEqual(Array(4).fill(true));
      expect(new Set(replies.map(({ refresh_token }) => refresh_token)).size).toBe(1);
      [tokens] = replies;
    }
  });

  it.each([0, 10])('no refresh survives a revocation, with a grace period of %d seconds', async (seconds) => {
    const { issuer, signIn, refresh, opens } = await start(seconds);
    const user = 'demo';
    await issuer.revokeGrants(user);
    for (let round = 0; round < ROUNDS; round++) {
      const tokens = await signIn();
      const refreshing = refresh(tokens);
      // Each round, the revocation meets the refresh at a later step.
      for (let step = 0; step < round; step++) await pool.query('select');
      expect(await issuer.revokeGrants(user)).toBe(1);
      const { status, fields } = await refreshing;
      const latest = status === 200 ? fields : tokens;
      expect([await opens(latest), (await refresh(latest)).status]).toEqual([false, 400]);
    }
  });
});
