import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { Redis } from 'ioredis';
import { redisReplayStore } from 'oauth-warden/redis';
import { inFlight, many, printRatio, race } from './measure';
import { consumerKey, flat, newVerifier, photosRequest } from './requests';

export async function redisRace(): Promise<void> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], {
    stdio: 'ignore',
  });
  // It connects once the server is up.
  const client = new Redis(port, '127.0.0.1').on('error', () => undefined);

  try {
    await client.ping();
    const replayStore = redisReplayStore(client);
    const verifier = newVerifier({ replayStore });
    const now = Date.now();
    const timestamp = Math.floor(now / 1000);

    const times = await race({
      title: 'Redis, 64 in flight',
      prepare: () => many(10_000, () => ({ ...photosRequest(), id: flat(randomUUID()) })),
      contenders: {
        'the store': inFlight(
          64,
          async ({ id }) =>
            (await replayStore.claim({
              owner: consumerKey,
              id,
              timestamp,
              expiresAt: now + 300_000,
              now,
            })) === 'claimed',
        ),
        'verify() with the store': inFlight(64, async ({ request }) => (await verifier.verify(request)).ok),
        'SET NX': inFlight(64, async ({ id }) => (await client.set(id, '1', 'PX', 300_000, 'NX')) === 'OK'),
      },
    });
    printRatio("the store's rate beside SET NX", times, 'SET NX', 'the store', { atLeast: 0.6 });
    printRatio("verify()'s rate beside SET NX", times, 'SET NX', 'verify() with the store', { atLeast: 0.5 });
  } finally {
    client.disconnect();
    server.kill();
  }
}
