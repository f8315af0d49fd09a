// A server in a process of its own, and the CPU time that it takes. Unlike the time on the clock, that leaves out the
// client's work and the waiting for a core.
import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import type { RequestListener } from 'node:http';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { listen } from '../examples/listen';
import { many } from './measure';

export const CONNECTIONS = 32;
const PASSED = Buffer.from('HTTP/1.1 200');

/** The server's side. Each message of the parent's goes to `onSetting`, and is answered with the CPU time so far. */
export async function serveForParent(
  listener: RequestListener,
  onSetting?: (setting: string) => void,
): Promise<void> {
  process.on('disconnect', () => process.exit());
  process.on('message', (setting: string) => {
    onSetting?.(setting);
    const { user, system } = process.cpuUsage();
    process.send?.(user + system);
  });
  process.send?.(await listen(listener, 0));
}

export interface ServerProcess {
  /** The microseconds of CPU time for each request, on all of the server's threads. Throws unless all pass. */
  timeOf(requests: readonly Buffer[], setting?: string): Promise<number>;
  /** Holds all of the server's threads to one core. False where the system has no `taskset`. */
  pin(): boolean;
  stop(): void;
}

export async function startServer(file: string, args: readonly string[] = []): Promise<ServerProcess> {
  const child = fork(join(import.meta.dirname, file), args, {
    env: { ...process.env, NODE_ENV: 'production' },
  });
  const ended = once(child, 'exit').then(() => Promise.reject(new Error(`${file} has ended.`)));
  const answer = async (): Promise<unknown> => (await Promise.race([once(child, 'message'), ended]))[0];
  const port = Number(new URL(String(await answer())).port);
  const cpuTime = async (setting: string): Promise<number> => (child.send(setting), Number(await answer()));
  let sockets: Socket[] = [];

  return {
    async timeOf(requests, setting = '') {
      // The server closes connections that have been idle for some seconds.
      if (sockets.length === 0 || sockets.some((socket) => !socket.writable)) {
        for (const socket of sockets) socket.destroy();
        sockets = many(CONNECTIONS, () => connect({ port, host: '127.0.0.1', noDelay: true }));
        await Promise.all(sockets.map((socket) => once(socket, 'connect')));
      }
      const before = await cpuTime(setting);
      const queue = requests.values();
      await Promise.all(sockets.map((socket) => drive(socket, queue)));
      return ((await cpuTime(setting)) - before) / requests.length;
    },
    pin: () => spawnSync('taskset', ['-acp', '0', String(child.pid)]).status === 0,
    stop() {
      for (const socket of sockets) socket.destroy();
      child.disconnect();
    },
  };
}

/** Writes ready bytes on a bare socket, so that the client keeps the server busy. Each reply is one packet. */
function drive(socket: Socket, queue: Iterator<Buffer, undefined>): Promise<void> {
  return new Promise((resolve, reject) => {
    const closed = (): void => reject(new Error('The server closed a connection.'));
    function sendNext(reply?: Buffer): void {
      if (reply && PASSED.compare(reply, 0, PASSED.length) !== 0) {
        reject(new Error(`A valid request got: ${reply.toString()}`));
        return;
      }
      const { value } = queue.next();
      if (value) socket.write(value);
      else {
        socket.off('data', sendNext).off('close', closed);
        resolve();
      }
    }
    socket.on('data', sendNext).on('close', closed);
    sendNext();
  });
}

export function wireBytes(
  { method, target, headers }: { method: string; target: string; headers: Record<string, string> },
  body = '',
): Buffer {
  const all = {
    ...headers,
    accept: '*/*',
    'user-agent': 'bench',
    ...(body && { 'content-length': body.length }),
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${method} ${target} HTTP/1.1\r\n${lines.join('')}\r\n${body}`);
}
