// The issuer's stories, which by themselves run in memory, once more on each real server.
import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { Pool } from 'pg';
import { postgresIssuerStore } from 'oauth-warden/postgres';
import { redisIssuerStore } from 'oauth-warden/redis';
import { startPostgres } from '../support/postgres';
import { describeWith } from '../support/programs';
import { startRedis } from '../support/redis';

const STORIES = ['oauth1', 'oauth2', 'management', 'pages', 'grants', 'authorize', 'update', 'resources'];
const PATIENT = { timeoutMs: 20_000 };

const SERVERS = {
  async redis() {
    const server = await startRedis();
    const client = new Redis(server.port, server.host);
    return { store: redisIssuerStore(client, PATIENT), stop: () => client.quit().then(server.stop) };
  },
  async postgres() {
    const server = await startPostgres();
    // One connection keeps calls in the order of their making, which some stories of races count on.
    const pool = new Pool({ ...server.options, max: 1, options: '-c synchronous_commit=off' });
    return { store: postgresIssuerStore(pool, PATIENT), stop: () => pool.end().then(server.stop) };
  },
};

/** A part of the store that no other story sees. */
function cornerOf(store) {
  const corner = randomUUID();
  return Object.fromEntries(
    Object.keys(store).map((name) => [name, (key, ...rest) => store[name](corner + key, ...rest)]),
  );
}

for (const [program, start] of Object.entries(SERVERS)) {
  describeWith(program)(`on ${program}`, () => {
    let running;
    beforeAll(async () => (running = await start()), 90_000);
    afterAll(() => running?.stop());
    jest.isolateModules(() => {
      jest.requireActual('../../packages/issuer/test/harness').backend.newStore = () =>
        cornerOf(running.store);
      for (const story of STORIES) jest.requireActual(`../../packages/issuer/test/${story}.test`);
    });
  });
}
