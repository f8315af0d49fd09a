import { createVerifier } from 'oauth-warden';
import { redisReplayStore } from 'oauth-warden/redis';
import { codeUnder, run } from '../../../test/support/examples';
import { lookups, signed } from '../../../test/support/plain-oauth1';
import { startScript, until } from '../../../test/support/processes';
import { describeWith } from '../../../test/support/programs';
import { startRedis, startSentinel } from '../../../test/support/redis';
import { send } from '../../../test/support/socket';

describeWith('redis')('an outage', () => {
  const cleanUps = [];
  afterEach(async () => {
    while (cleanUps.length > 0) await cleanUps.pop()();
  });

  it('caused by a restart returns 503 and then recovers, for clients without an error listener', async () => {
    const redis = await startRedis();
    cleanUps.push(redis.stop);
    const app = await startScript('packages/redis/test/restarting.ts', {
      args: [redis.port],
      ready: /port (\d+)\./,
    });
    cleanUps.push(app.stop);
    async function statusOf(guard) {
      const request = signed();
      return (await send(app.match[1], { ...request, headers: { ...request.headers, 'x-guard': guard } }))
        .status;
    }
    const guards = ['redis replay', 'ioredis replay', 'redis issuer', 'ioredis issuer'];
    const statuses = async () => (await Promise.all(guards.map(statusOf))).join();
    // The issuers have no consumers, so a 401 shows that Redis has responded.
    const isUp = async () => (await statuses()) === '200,200,401,401';

    await until(isUp, 8000);
    await redis.kill();
    expect(await statuses()).toBe('503,503,503,503');
    await redis.start();
    await until(isUp);
    expect(app.isRunning()).toBe(true);
  });

  it('caused by a hung Sentinel master ends with the failover, unless all replicas must confirm', async () => {
    const { master, sentinel, stop } = await startSentinel();
    cleanUps.push(stop);
    const [code] = codeUnder('docs/replay.md', 'Redis');
    const { redis, replayStore } = run(code.replace('26379', sentinel.port), {});
    cleanUps.push(() => redis.disconnect());
    redis.on('error', () => {});
    const [none, one, both] = [
      redisReplayStore(redis),
      redisReplayStore(redis, { waitForReplicas: 1 }),
      replayStore,
    ].map((store) => {
      const verifier = createVerifier({ oauth1: lookups, replayStore: store });
      return () => verifier.verify(signed());
    });
    await until(async () => (await both()).ok);

    master.signal('SIGSTOP');
    expect((await none()).status).toBe(503);
    await until(async () => (await none()).ok);
    await until(async () => (await one()).ok);
    expect((await both()).status).toBe(503);
  }, 60_000);
});
