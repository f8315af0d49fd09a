// An upgrade request has no response object, so a refusal is written directly to the socket.
import { STATUS_CODES, validateHeaderValue, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Pass, Verdict } from '@oauth-warden/core';
import type { PlainResponse } from '@oauth-warden/core/internal/adapters';
import { warnOfFailure } from './middleware';

const FAILURE: PlainResponse = { status: 500, headers: {}, body: '' };

/** Never rejects, because nothing awaits a listener of `upgrade`. */
export async function guardUpgrade<P>(
  req: IncomingMessage,
  socket: Duplex,
  check: () => Promise<Verdict<P>>,
): Promise<Pass<P> | undefined> {
  // Node has removed its own error listener, so a client that resets during a lookup would crash the process.
  const drop = (): void => void socket.destroy();
  socket.on('error', drop);
  try {
    const verdict = await check();
    if (socket.destroyed) return undefined;
    if (verdict.ok) {
      socket.off('error', drop);
      return verdict;
    }
    socket.end(bytesOf(verdict), drop);
  } catch (error) {
    warnOfFailure(req, error);
    socket.end(bytesOf(FAILURE), drop);
  }
  return undefined;
}

function bytesOf({ status, headers, body }: PlainResponse): Buffer {
  const content = Buffer.from(body);
  const all = { ...headers, 'content-length': String(content.length), connection: 'close' };
  const lines = Object.entries(all).map(([name, value]) => {
    validateHeaderValue(name, value);
    return `${name}: ${value}\r\n`;
  });
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n${lines.join('')}\r\n`;
  return Buffer.concat([Buffer.from(head, 'latin1'), content]);
}
