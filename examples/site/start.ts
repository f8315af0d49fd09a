// The site and the example API. With REDIS_URL and ENCRYPTION_KEY, any number of these share their credentials.
import { Redis } from 'ioredis';
import type { GuardOptions } from 'oauth-warden/express';
import { redisIssuerStore, redisReplayStore } from 'oauth-warden/redis';
import { expressApi } from '../api/express';
import { listen } from '../listen';
import { createSite } from './site';

const { REDIS_URL, ENCRYPTION_KEY } = process.env;
const redis = REDIS_URL === undefined ? undefined : new Redis(REDIS_URL);
const { app, lookups } = createSite(
  redis && {
    store: redisIssuerStore(redis),
    replayStore: redisReplayStore(redis),
    encryptionKey: ENCRYPTION_KEY,
  },
);
app.use(expressApi(lookups satisfies GuardOptions));

console.log(`Open ${await listen(app)}/try`);
