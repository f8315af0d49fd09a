// Real Redis servers on loopback. Whoever starts one must `stop` it.
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { freePort, startProgram, until } from './processes';

const host = '127.0.0.1';

/** A client of each package, which reconnects at once. `end` drops its connection for good. */
export const clients = [
  {
    name: 'ioredis',
    connect: ({ host, port }, options) =>
      new Redis({ host, port, retryStrategy: () => 20, ...options }).on('error', () => {}),
    end: (client) => client.disconnect(),
  },
  {
    name: 'redis',
    connect({ host, port }, options) {
      const client = createClient({ socket: { host, port, reconnectStrategy: 20 }, ...options });
      client
        .on('error', () => {})
        .connect()
        .catch(() => {});
      return client;
    },
    end: (client) => client.isOpen && client.destroy(),
  },
];

/** Runs one command on a connection of its own. */
export async function command(port, ...args) {
  const client = new Redis({ host, port, retryStrategy: null, enableReadyCheck: false }).on(
    'error',
    () => {},
  );
  try {
    return await client.call(...args);
  } finally {
    client.disconnect();
  }
}

/** `config` holds lines of redis.conf. `kill` and `start` crash the server and bring it back on the same port. */
export async function startRedis(config = [], { sentinel = false } = {}) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'redis-'));
  const file = join(dir, 'redis.conf');
  const usual = sentinel ? [] : ['save ""', 'repl-diskless-sync-delay 0'];
  writeFileSync(file, [`port ${port}`, `bind ${host}`, `dir ${dir}`, ...usual, ...config].join('\n'));
  let program;
  const server = {
    host,
    port,
    command: (...args) => command(port, ...args),
    signal: (name) => program.child.kill(name),
    kill: () => program.stop('SIGKILL'),
    async start() {
      const ready = /Ready to accept|Sentinel ID/;
      program = await startProgram('redis-server', sentinel ? [file, '--sentinel'] : [file], { ready });
    },
    async stop() {
      await server.kill();
      rmSync(dir, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

/**
 * Stands before a server. After `loseReplyTo(pattern)`, the next command that fits is run, and the connection is cut
 * in place of its reply. `meanwhile` happens in between.
 */
export async function lossyProxy(redis) {
  let order;
  let lost = 0;
  const listener = createServer((client) => {
    const upstream = connect(redis.port, host).on('error', () => {});
    upstream.pipe(client);
    client.on('error', () => {}).on('close', () => upstream.end());
    client.on('data', (bytes) => {
      if (order?.pattern.test(bytes.toString())) {
        const { meanwhile } = order;
        order = undefined;
        lost++;
        upstream
          .unpipe(client)
          .once('data', () => Promise.resolve(meanwhile?.()).finally(() => client.destroy()))
          .resume();
      }
      upstream.write(bytes);
    });
  }).listen(0, host);
  await once(listener, 'listening');
  return {
    host,
    port: listener.address().port,
    loseReplyTo: (pattern, meanwhile) => (order = { pattern, meanwhile }),
    lost: () => lost,
    stop: () => void listener.close(),
  };
}

const stopAll = (servers) => () => Promise.all(servers.map((server) => server.stop()));

/** Three masters. Give `nodes` to `new Cluster`. */
export async function startCluster() {
  const servers = [];
  const busPorts = [];
  for (const [first, last] of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    busPorts.push(await freePort());
    const server = await startRedis(['cluster-enabled yes', `cluster-port ${busPorts.at(-1)}`]);
    servers.push(server);
    await server.command('cluster', 'addslotsrange', first, last);
    await server.command('cluster', 'meet', host, servers[0].port, busPorts[0]);
  }
  for (const server of servers)
    await until(async () => /cluster_state:ok/.test(await server.command('cluster', 'info')));
  return { servers, nodes: servers.map(({ port }) => ({ host, port })), stop: stopAll(servers) };
}

/** A master, two replicas and a sentinel. Give `options` to `new Redis`. */
export async function startSentinel() {
  const master = await startRedis();
  const replicas = [
    await startRedis([`replicaof ${host} ${master.port}`]),
    await startRedis([`replicaof ${host} ${master.port}`]),
  ];
  await until(async () => (await master.command('info', 'replication')).match(/state=online/g)?.length === 2);
  const sentinel = await startRedis(
    [
      `sentinel monitor main ${host} ${master.port} 1`,
      'sentinel down-after-milliseconds main 1000',
      'sentinel failover-timeout main 5000',
    ],
    { sentinel: true },
  );
  await until(async () => {
    const known = await sentinel.command('sentinel', 'replicas', 'main');
    return JSON.stringify(known).match(/"master-link-status"[,:]"ok"/g)?.length === 2;
  });
  const options = { name: 'main', sentinels: [{ host, port: sentinel.port }] };
  return { master, replicas, sentinel, options, stop: stopAll([sentinel, master, ...replicas]) };
}
