// One of the servers behind nginx. It sees http://127.0.0.1:PORT/photos, and clients sign PUBLIC_URL/photos.
import express from 'express';
import { Redis } from 'ioredis';
import { createGuard } from 'oauth-warden/express';
import { redisReplayStore } from 'oauth-warden/redis';
import { lookups } from '../api/credentials';
import { listen } from '../listen';

const redis = new Redis(process.env.REDIS_URL ?? 'redis://127.0.0.1');
redis.on('error', (error: Error) => console.error(error.message));

const guard = createGuard({
  ...lookups,
  publicUrl: process.env.PUBLIC_URL,
  replayStore: redisReplayStore(redis),
});

const app = express();
app.get('/photos{/:name}', guard({ scopes: ['read'] }), (req, res) => {
  res.json({ server: process.env.NAME, caller: req.oauth });
});
console.log(await listen(app));
