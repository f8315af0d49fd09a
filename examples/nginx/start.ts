// Two servers and one Redis behind nginx, which ends TLS and strips /v1. Needs redis-server, nginx and openssl.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { example } from '../api/credentials';

const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-nginx-'));
const children: ChildProcess[] = [];

process.on('exit', () => {
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Returns once the program listens on the port. If it ends, all end. */
async function start(
  port: number,
  command: string,
  args: string[],
  env: NodeJS.ProcessEnv = {},
): Promise<number> {
  const PATH = `${process.env.PATH ?? ''}:/usr/sbin`;
  const child = spawn(command, args, {
    env: { ...process.env, PATH, ...env },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  children.push(child.on('exit', () => process.exit(1)));
  child.on('error', () => {
    console.error(`${command} did not start. On Debian: apt-get install redis-server nginx-light`);
    process.exit(1);
  });
  for (;;) {
    const socket = connect(port, '127.0.0.1');
    const isUp = await once(socket, 'connect').then(
      () => true,
      () => false,
    );
    socket.destroy();
    if (isUp) return port;
    await sleep(50);
  }
}

const redisPort = await freePort();
await start(redisPort, 'redis-server', [
  '--bind',
  '127.0.0.1',
  '--port',
  String(redisPort),
  '--save',
  '',
  '--dir',
  folder,
]);

const port = Number(process.env.PORT ?? (await freePort()));
const url = `https://127.0.0.1:${port}/v1`;

async function startServer(NAME: string): Promise<number> {
  const own = await freePort();
  const env = { NAME, PORT: String(own), PUBLIC_URL: url, REDIS_URL: `redis://127.0.0.1:${redisPort}` };
  return start(own, process.execPath, ['--import', 'tsx', join(import.meta.dirname, 'server.ts')], env);
}
const ports: Record<string, number> = {
  port,
  first: await startServer('first'),
  second: await startServer('second'),
};

const request = 'req -x509 -nodes -days 2 -newkey rsa:2048 -keyout key.pem -out cert.pem -subj /CN=example';
execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], {
  cwd: folder,
  stdio: 'ignore',
});
const template = readFileSync(join(import.meta.dirname, 'nginx.conf'), 'utf8');
writeFileSync(
  join(folder, 'nginx.conf'),
  template.replace(/{{(\w+)}}/g, (_, name: string) => String(ports[name])),
);
await start(port, 'nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);

const certificate = join(folder, 'cert.pem');
console.log(JSON.stringify({ url: `${url}/photos`, certificate, ...example }));
console.log(
  `Try: curl --cacert ${certificate} -H 'Authorization: Bearer ${example.bearerToken}' ${url}/photos`,
);
