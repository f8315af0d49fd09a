// An upgrade request has no response object, so a refusal is written directly to the socket.
import { STATUS_CODES, validateHeaderValue, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Pass, Verdict } from '@oauth-warden/core';
import type { PlainResponse } from '@oauth-warden/core/internal/adapters';
import { warnOfFailure } from './middleware';

const FAILURE: PlainResponse = { status: 500, headers: {}, body: '' };
// A WebSocket client may send nothing before the response (RFC 6455 section 4.1), so this is generous.
const MAX_EARLY_BYTES = 64 * 1024;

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
    const verdict = await whileConnected(socket, drop, check);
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

/** Calls `drop` if the client leaves during `work`. A socket reports a FIN only after all earlier bytes are read. */
async function whileConnected<T>(socket: Duplex, drop: () => void, work: () => Promise<T>): Promise<T> {
  const early: Buffer[] = [];
  let size = 0;
  const read = (): void => {
    // If the app has its own `data` listener, it would get these bytes twice.
    for (
      let chunk;
      !socket.listenerCount('data') && (chunk = socket.read() as Buffer | null);
      early.push(chunk)
    )
      if ((size += chunk.length) > MAX_EARLY_BYTES) drop();
  };
  if (socket.readableEnded) drop();
  socket.on('readable', read).on('end', drop);
  try {
    return await work();
  } finally {
    socket.off('readable', read).off('end', drop);
    if (size > 0 && !socket.destroyed) socket.unshift(Buffer.concat(early));
  }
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
