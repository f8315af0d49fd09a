// The site and the example API. With ENCRYPTION_KEY, and DATABASE_URL or REDIS_URL, any number of these share their
// credentials.
import { Redis } from 'ioredis';
import type { GuardOptions } from 'oauth-warden/express';
import { postgresIssuerStore, postgresReplayStore } from 'oauth-warden/postgres';
import { redisIssuerStore, redisReplayStore } from 'oauth-warden/redis';
import { Pool } from 'pg';
import { expressApi } from '../api/express';
import { listen } from '../listen';
import { createSite } from './site';

const { DATABASE_URL, REDIS_URL, ENCRYPTION_KEY: encryptionKey } = process.env;

function sharedStores(): Parameters<typeof createSite>[0] {
  if (REDIS_URL !== undefined) {
    const redis = new Redis(REDIS_URL);
    return { store: redisIssuerStore(redis), replayStore: redisReplayStore(redis), encryptionKey };
  }
  if (DATABASE_URL === undefined) return undefined;
  const pool = new Pool({ connectionString: DATABASE_URL });
  return { store: postgresIssuerStore(pool), replayStore: postgresReplayStore(pool), encryptionKey };
}

const { app, lookups } = createSite(sharedStores());
app.use(expressApi(lookups satisfies GuardOptions));

console.log(`Open ${await listen(app)}/try`);
