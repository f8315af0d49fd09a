// Serves guards on clients that have no `error` listener. The argument is the port of Redis.
import { createServer } from 'node:http';
import { Redis } from 'ioredis';
import { createIssuer } from 'oauth-warden/issuer';
import { createGuard } from 'oauth-warden/node';
import { redisIssuerStore, redisReplayStore } from 'oauth-warden/redis';
import { createClient } from 'redis';
import { lookups } from '../../../test/support/plain-oauth1';

const url = `redis://127.0.0.1:${process.argv[2]}`;
const clients = { redis: () => createClient({ url }).connect(), ioredis: () => new Redis(url) };
const guards = {};
for (const [name, connect] of Object.entries(clients)) {
  const replayStore = redisReplayStore(await connect(), { timeoutMs: 300 });
  const store = redisIssuerStore(await connect(), { timeoutMs: 300 });
  const issuer = createIssuer({ oauth1: {}, store, encryptionKey: 'ab'.repeat(32) });
  guards[`${name} replay`] = createGuard({ oauth1: lookups, replayStore })();
  guards[`${name} issuer`] = createGuard(issuer.lookups)();
}
const server = createServer((req, res) => guards[req.headers['x-guard']](req, res, () => res.end()));
server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}.`));
