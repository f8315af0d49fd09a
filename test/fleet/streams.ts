// Many event streams that start together, and recheck their tokens against the issuer on a real PostgreSQL.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { createIssuer } from 'oauth-warden/issuer';
import { createGuard } from 'oauth-warden/node';
import { postgresIssuerStore } from 'oauth-warden/postgres';
import { Pool } from 'pg';
import { startPostgres } from '../support/postgres';
import { until } from '../support/processes';

async function inTurns(items, work) {
  const queue = items.values();
  await Promise.all(
    Array.from({ length: 16 }, async () => {
      for (const item of queue) await work(item);
    }),
  );
}

export async function streamsOnPostgres(count, recheckSeconds, store = {}) {
  const postgres = await startPostgres();
  const pool = new Pool(postgres.options).on('error', () => {});
  const server = createServer();
  try {
    const issuer = createIssuer({
      oauth2: {},
      store: postgresIssuerStore(pool, store),
      encryptionKey: randomBytes(32).toString('base64'),
    });
    return await run(issuer, server, count, recheckSeconds);
  } finally {
    server.close().closeAllConnections();
    await pool.end();
    await postgres.stop();
  }
}

async function run(issuer, server, count, recheckSeconds) {
  const { consumer } = await issuer.registerConsumer({
    owner: 'ada',
    name: 'Ticker',
    scopes: ['read'],
    flows: ['client_credentials'],
  });
  const streams = Array.from({ length: count }, (_, index) => ({ user: `user-${index}`, lookups: 0 }));
  const byToken = new Map();
  await inTurns(streams, async (stream) => {
    const { token } = await issuer.issueBearerToken({ consumerKey: consumer.key, user: stream.user });
    byToken.set(token, Object.assign(stream, { token }));
  });

  let [running, mostAtOnce] = [0, 0];
  const guard = createGuard({
    ...issuer.lookups,
    async bearer(token, ...rest) {
      mostAtOnce = Math.max(mostAtOnce, ++running);
      try {
        return await issuer.lookups.bearer(token, ...rest);
      } finally {
        running--;
        byToken.get(token).lookups++;
      }
    },
  });
  const guarded = guard({ scopes: ['read'] });
  server.on('request', (req, res) =>
    guarded(req, res, () => {
      Object.assign(streams[Number(req.url.slice(1))], { req, res });
      res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: hello\n\n');
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();

  let opened = 0;
  await inTurns([...streams.entries()], async ([index, { token }]) => {
    const headers = { authorization: `Bearer ${token}` };
    const client = get({ host: '127.0.0.1', port, path: `/${index}`, headers, agent: false });
    const [response] = await once(client, 'response');
    response.on('error', () => {}).resume();
    if (response.statusCode !== 200) throw new Error(`A stream got the status ${response.statusCode}.`);
    opened++;
  });

  // All watches start in one turn of the event loop. That is the worst case, however slowly the clients connected.
  mostAtOnce = 0;
  const started = performance.now();
  for (const stream of streams) {
    const signal = guard.signalOf(stream.req, { recheckSeconds });
    signal.addEventListener('abort', () => {
      stream.status = signal.reason.status;
      stream.res.end();
    });
  }
  const watchingMs = Math.round(performance.now() - started);
  const rechecked = (times) =>
    until(() => streams.every(({ lookups, status }) => status || lookups > times), 60_000);

  await rechecked(1);
  const [revoked, ...valid] = streams;
  await issuer.revokeGrants(revoked.user);
  const revokedAt = performance.now();
  await until(() => revoked.status, 60_000);
  const revokedAfterMs = Math.round(performance.now() - revokedAt);
  await rechecked(3);
  return {
    opened,
    watchingMs,
    rechecks: streams.reduce((sum, { lookups }) => sum + lookups - 1, 0),
    mostAtOnce,
    validEnded: valid.filter(({ status }) => status).length,
    revokedStatus: revoked.status,
    revokedAfterMs,
  };
}
