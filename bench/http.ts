import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { many, printRatio, race, type Contender } from './measure';
import { photosRequest } from './requests';

const CONNECTIONS = 32;
const PASSED = Buffer.from('HTTP/1.1 200');

function requestBytes(): Buffer {
  const { target, headers } = photosRequest().request;
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`GET ${target} HTTP/1.1\r\n${lines.join('')}accept: */*\r\nuser-agent: bench\r\n\r\n`);
}

/** Writes ready bytes on bare sockets, so that the server and not the client sets the pace. Each reply is one packet. */
function loading(port: number): Contender<Buffer> {
  return async (requests) => {
    const queue = requests.values();
    let passed = 0;
    const drive = async (): Promise<void> => {
      const socket = connect({ port, host: '127.0.0.1', noDelay: true });
      const sendNext = (): void => {
        const { value } = queue.next();
        if (value) socket.write(value);
        else socket.destroy();
      };
      socket.on('connect', sendNext).on('data', (reply) => {
        if (PASSED.compare(reply, 0, PASSED.length) === 0) passed++;
        sendNext();
      });
      await once(socket, 'close');
    };
    await Promise.all(many(CONNECTIONS, drive));
    return passed;
  };
}

export async function httpRaces(): Promise<void> {
  for (const [framework, atLeast] of [
    ['Express', 0.9],
    ['Koa', 0.8],
  ] as const) {
    const servers: ChildProcess[] = [];
    const start = async (variant: string): Promise<Contender<Buffer>> => {
      const server = fork(join(import.meta.dirname, 'http-server.ts'), [framework, variant], {
        env: { ...process.env, NODE_ENV: 'production' },
      });
      servers.push(server);
      const [url] = (await once(server, 'message')) as [string];
      return loading(Number(new URL(url).port));
    };
    const contenders: Record<string, Contender<Buffer>> = {};
    for (const variant of ['guarded', 'unguarded']) contenders[variant] = await start(variant);
    const times = await race({
      title: `${framework} over HTTP, OAuth 1, ${CONNECTIONS} connections`,
      prepare: () => many(2000, requestBytes),
      repeats: 5,
      contenders,
    });
    printRatio('rate beside no guard', times, 'unguarded', 'guarded', { atLeast });
    for (const server of servers) server.disconnect();
  }
}
