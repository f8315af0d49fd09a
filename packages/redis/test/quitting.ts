// Quits its client while that reconnects, and must then end. The arguments are the ioredis package and a port.
import { once } from 'node:events';
import { redisReplayStore } from 'oauth-warden/redis';

const [name, port] = process.argv.slice(2);
const { Redis } = await import(name);
const client = new Redis({ host: '127.0.0.1', port: Number(port), retryStrategy: () => 500 }).on(
  'error',
  () => {},
);
redisReplayStore(client, { waitForReplicas: 1 });
await once(client, 'ready');
client.once('reconnecting', () => client.quit());
console.log(`client ${await client.client('ID')}.`);
