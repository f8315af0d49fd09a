// A request to upgrade has no response object: its reply is written on the socket.
import { STATUS_CODES, validateHeaderValue, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Pass, Principal } from '@oauth-warden/core';
import type { Gate, GuardRule } from '@oauth-warden/core/internal/hosts';
import type { Reply } from './middleware';
import { warnOfFailure } from './proceed';

const FAILURE: Reply = { status: 500, headers: {}, body: '' };

/** Never rejects: nothing awaits a listener of `upgrade`. */
export async function guardUpgrade(
  gate: Gate<IncomingMessage>,
  req: IncomingMessage,
  socket: Duplex,
  rule: GuardRule<Principal, IncomingMessage> | undefined,
): Promise<Pass<Principal | undefined> | undefined> {
  // Node has taken its own listener off, so a client that resets during a lookup would end the process.
  const drop = (): void => void socket.destroy();
  socket.on('error', drop);
  try {
    const verdict = await gate.check(req, rule);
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

function bytesOf({ status, headers, body }: Reply): Buffer {
  const content = Buffer.from(body);
  const all = { ...headers, 'content-length': String(content.length), connection: 'close' };
  const lines = Object.entries(all).map(([name, value]) => {
    validateHeaderValue(name, value);
    return `${name}: ${value}\r\n`;
  });
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n${lines.join('')}\r\n`;
  return Buffer.concat([Buffer.from(head, 'latin1'), content]);
}
