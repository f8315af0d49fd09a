import { Redis } from 'ioredis';
import { createVerifier } from 'oauth-warden';
import { Pool } from 'pg';
import { withBearer } from './support/plain-oauth1';
import { startPostgres } from './support/postgres';
import { describeWith } from './support/programs';
import { startRedis } from './support/redis';

const verify = (bearer, token) => createVerifier({ bearer }).verify(withBearer(token));

describeWith('redis')('a lookup in Redis', () => {
  it('throws for an unknown token whose lookup returns an empty hash', async () => {
    const server = await startRedis();
    const redis = new Redis(server.port, server.host);
    try {
      const expiresAt = Date.now() + 60_000;
      await redis.hset('token:good', { user: 'ann', scopes: 'read write', expiresAt });
      await redis.hset('token:off', { user: 'ann', active: false });
      const bearer = (token) => redis.hgetall(`token:${token}`);
      await expect(verify(bearer, 'junk')).rejects.toThrow(/has no user or consumer.*HGETALL/);
      expect((await verify(bearer, 'good')).principal).toMatchObject({
        user: 'ann',
        scopes: ['read', 'write'],
        expiresAt,
      });
      expect((await verify(bearer, 'off')).status).toBe(401);
    } finally {
      redis.disconnect();
      await server.stop();
    }
  });
});

describeWith('postgres')('a lookup in PostgreSQL', () => {
  it('does not accept a token whose lookup returns a result with no rows', async () => {
    const server = await startPostgres();
    const pool = new Pool(server.options);
    try {
      const expiresAt = Date.now() + 60_000;
      await pool.query('create table tokens (token text, "user" text, "expiresAt" bigint)');
      await pool.query("insert into tokens values ('good', 'ann', $1)", [expiresAt]);
      const query = (token) => pool.query('select * from tokens where token = $1', [token]);
      await expect(verify(query, 'junk')).rejects.toThrow(/has no user or consumer.*rows\[0\]/);
      const row = async (token) => (await query(token)).rows[0];
      expect((await verify(row, 'good')).principal).toMatchObject({ user: 'ann', expiresAt });
      expect((await verify(row, 'junk')).status).toBe(401);
    } finally {
      await pool.end();
      await server.stop();
    }
  });
});
