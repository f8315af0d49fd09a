// Has a release fill real servers, and prints what they then hold. For a new release, in the root of the repository:
//   mkdir -p /tmp/release && git archive COMMIT | tar -xC /tmp/release && npm ci --prefix /tmp/release
//   npx tsx --tsconfig /tmp/release/tsconfig.json test/issuer/releases/write.ts redis postgres > test/issuer/releases/COMMIT.json
import { Redis } from 'ioredis';
import { Pool } from 'pg';
import { CALLBACK, PASSWORD, setUp } from '../../../packages/issuer/test/harness';
import { startPostgres } from '../../support/postgres';
import { startRedis } from '../../support/redis';

const OPTIONS = { encryptionKey: 'the key of the stored releases: 0123456789' };
const CENTURY_MS = 100 * 365 * 86_400_000;

/** The servers end records by their own clocks, and these must last. The issuer's clock stands still. */
const lasting = (store) => ({
  ...store,
  swap: (key, expected, next, ttlMs) => store.swap(key, expected, next, ttlMs && CENTURY_MS),
  addMember: (key, member, ttlMs) => store.addMember(key, member, ttlMs && CENTURY_MS),
});

async function fill(store) {
  const { issuer, register, sendSigned, submit, post } = setUp({ ...OPTIONS, store: lasting(store) });
  const allow = async (target) => (await submit(target, { decision: 'allow' })).fields;
  const oauth1 = await register(['three_legged'], {
    hosts: ['api.example.com'],
    attributes: { plan: 'free' },
  });
  const temporary = (
    await sendSigned('/oauth/request_token', oauth1, undefined, { oauth_callback: CALLBACK })
  ).fields;
  const { oauth_verifier } = await allow(`/oauth/authorize?oauth_token=${temporary.oauth_token}`);
  const oauth1Token = await issuer.issueOAuth1Token({ consumerKey: oauth1.consumer.key, user: 'demo' });

  const oauth2 = await register(['authorization_code', 'refresh_token', 'password']);
  const client = { client_id: oauth2.consumer.key, client_secret: oauth2.secret };
  const token = async (fields) => (await post('/oauth2/token', { ...client, ...fields })).fields;
  const { code } = await allow(`/oauth2/authorize?response_type=code&client_id=${client.client_id}`);
  const spent = await token({ grant_type: 'password', username: 'demo', password: PASSWORD, scope: 'read' });
  const current = await token({ grant_type: 'refresh_token', refresh_token: spent.refresh_token });
  const grants = await issuer.listGrants('demo');
  return { oauth1, temporary, oauth_verifier, oauth1Token, oauth2, code, spent, current, grants };
}

const SERVERS = {
  async redis() {
    const { redisIssuerStore } = await import('oauth-warden/redis');
    const server = await startRedis();
    const client = new Redis(server.port, server.host);
    try {
      const given = await fill(redisIssuerStore(client));
      const [strings, sets] = [{}, {}];
      for (const key of (await client.keys('*')).sort()) {
        if ((await client.type(key)) === 'string') strings[key] = await client.get(key);
        else sets[key] = (await client.zrange(key, 0, -1, 'WITHSCORES')).flat();
      }
      return { given, strings, sets };
    } finally {
      await client.quit().finally(server.stop);
    }
  },
  async postgres() {
    const { postgresIssuerStore } = await import('oauth-warden/postgres');
    const server = await startPostgres();
    const pool = new Pool(server.options);
    const statements = [];
    pool.on('connect', (connection) => {
      const send = connection.query.bind(connection);
      connection.query = (query, ...rest) => {
        statements.push(query.text ?? query);
        return send(query, ...rest);
      };
    });
    try {
      const given = await fill(postgresIssuerStore(pool, { timeoutMs: 20_000 }));
      const tables = {};
      for (const { tablename } of await server.query(
        "select tablename from pg_tables where schemaname = 'public'",
      ))
        tables[tablename] = (await server.query(`select json_agg(t) as rows from ${tablename} t`))[0].rows;
      return { given, creation: statements.find((text) => text.includes('create table')), tables };
    } finally {
      await pool.end().finally(server.stop);
    }
  },
};

const written = { options: OPTIONS };
for (const name of process.argv.slice(2)) written[name] = await SERVERS[name]();
console.log(JSON.stringify(written, null, 2));
