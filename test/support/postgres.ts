// A real PostgreSQL server on loopback. Whoever starts one must `stop` it.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client } from 'pg';
import { findProgram } from '../../scripts/programs.cjs';
import { freePort, until } from './processes';

const host = '127.0.0.1';

/** The server refuses to run as root. */
function account() {
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
}

/** Give `options` to `new Pool`. `kill` and `start` crash the server and bring it back with its data. */
export async function startPostgres() {
  const postgres = findProgram('postgres');
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'postgres-'));
  const as = { ...account(), cwd: dir };
  if (as.uid !== undefined) chownSync(dir, as.uid, as.gid);
  const flags = ['-D', dir, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  await promisify(execFile)(postgres.replace(/postgres$/, 'initdb'), flags, as);

  const options = { host, port, user: 'postgres', database: 'postgres' };
  let child, closed;

  /** Runs SQL on a connection of its own. */
  async function query(text, values) {
    const client = new Client(options).on('error', () => {});
    try {
      await client.connect();
      return (await client.query(text, values)).rows;
    } finally {
      await client.end();
    }
  }

  const isRunning = () => child.exitCode === null && child.signalCode === null;

  /** Each connection is a process, and the server's own children are all of them. */
  function signal(name) {
    process.kill(child.pid, 'SIGSTOP');
    const children = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' })
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number))
      .filter(([, parent]) => parent === child.pid);
    for (const [pid] of children) process.kill(pid, name);
    child.kill(name);
  }

  function launch() {
    const settings = ['-D', dir, '-h', host, '-p', String(port), '-k', '', '-c', 'shared_buffers=16MB'];
    child = spawn(postgres, settings, { ...as, stdio: 'ignore' });
    closed = once(child, 'close');
  }

  const server = {
    options,
    url: `postgres://postgres@${host}:${port}/postgres`,
    query,
    signal,
    async kill() {
      signal('SIGKILL');
      await closed;
    },
    async start() {
      launch();
      await until(() => {
        // It gives up while processes of the crashed server still hold its shared memory.
        if (!isRunning()) launch();
        return query('select').catch(() => false);
      }, 60_000);
    },
    async stop() {
      if (isRunning()) {
        signal('SIGCONT');
        child.kill('SIGQUIT');
      }
      await closed;
      rmSync(dir, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

/** PgBouncer before `server`, with its defaults but for pooling by transaction. */
export async function startPgBouncer(server) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'pgbouncer-'));
  const as = { ...account(), cwd: dir };
  if (as.uid !== undefined) chownSync(dir, as.uid, as.gid);
  const lines = [
    '[databases]',
    `* = host=${host} port=${server.options.port} user=postgres`,
    '[pgbouncer]',
    `listen_addr = ${host}`,
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
  ];
  writeFileSync(join(dir, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  const child = spawn(findProgram('pgbouncer'), ['pgbouncer.ini'], {
    ...as,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const closed = once(child, 'close');
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  await until(() => /process up/.test(log));
  return {
    url: `postgres://postgres@${host}:${port}/postgres`,
    async stop() {
      child.kill('SIGKILL');
      await closed;
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
