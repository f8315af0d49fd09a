// Copies an issuer's records from Redis to PostgreSQL: all or nothing, each with its lifetime. It changes nothing in
// Redis. postgres.md says how to run it.
import { Cluster, Redis } from 'ioredis';
import { postgresIssuerStore } from 'oauth-warden/postgres';
import pg from 'pg';

const { REDIS_URL, REDIS_CLUSTER, REDIS_PREFIX = 'oauth-warden:' } = process.env;
const { DATABASE_URL, DATABASE_SCHEMA: schema, DATABASE_PREFIX: tablePrefix = 'oauth_warden_' } = process.env;
if (!REDIS_URL || !DATABASE_URL) throw new Error('Set REDIS_URL and DATABASE_URL.');

const redis = REDIS_CLUSTER ? new Cluster([REDIS_URL]) : new Redis(REDIS_URL);
const database = new pg.Client({ connectionString: DATABASE_URL });
await Promise.all([redis.ping(), database.connect()]);

// The store checks both names, and its first use makes the tables.
await postgresIssuerStore(database, { schema, prefix: tablePrefix, timeoutMs: 60_000 }).get('any');
const table = (kind) => `${schema ? `"${schema}".` : ''}"${tablePrefix}${kind}_v1"`;
await database.query('begin');
const { rowCount } = await database.query(`select from ${table('records')} limit 1`);
if (rowCount) throw new Error('PostgreSQL has records already. A copy could bring revoked ones back.');

const END = "coalesce(clock_timestamp() + $3::float8 * interval '1 millisecond', 'infinity')";
const RECORD = `insert into ${table('records')} (key, value, expires_at) values ($1, $2, ${END}) on conflict do nothing`;
const MEMBER = `insert into ${table('members')} (key, member, expires_at) values ($1, $2, ${END}) on conflict do nothing`;
const prefix = `${REDIS_PREFIX}issuer:`;
const match = `${prefix.replace(/[\\*?[\]]/g, '\\$&')}v1:*`;
let copied = 0;

for (const node of redis instanceof Cluster ? redis.nodes('master') : [redis]) {
  for await (const names of node.scanStream({ match, count: 1000 })) {
    for (const name of names) {
      const key = name.slice(prefix.length);
      if ((await redis.type(name)) === 'zset') {
        const now = 1000 * Number((await node.time())[0]);
        for (const member of await redis.zrangebyscore(name, now, '+inf')) {
          // A member that lasts has the score "inf".
          const end = Number(await redis.zscore(name, member));
          await database.query(MEMBER, [key, member, Number.isFinite(end) ? end - now : null]);
        }
      } else {
        const [value, ttlMs] = [await redis.get(name), await redis.pttl(name)];
        if (value === null || ttlMs === -2) continue;
        await database.query(RECORD, [key, value, ttlMs === -1 ? null : ttlMs]);
      }
      copied++;
    }
  }
}
if (copied === 0) throw new Error(`Redis has no key that starts with ${prefix}. Set REDIS_PREFIX.`);

await database.query('commit');
await Promise.all([redis.quit(), database.end()]);
console.log(`Copied ${copied} keys.`);
