import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { malformed } from '@oauth-warden/core/internal/hosts';

/**
 * Reads a request's body and puts it back, so that a parser after the guard finds the stream as it was. The stream
 * must never emit `end` here, so `read` is not called on one that is finished and empty. Answers nothing for a
 * body past the limit.
 */
export function peekBody(
  req: IncomingMessage,
  length: number | undefined,
  limit: number,
): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let received = 0;

    function stop(): void {
      req.off('readable', take).off('close', abort).off('error', abort);
    }

    function abort(): void {
      stop();
      reject(malformed('The connection closed before the body had arrived.'));
    }

    function take(): boolean {
      while (req.readableLength > 0) {
        const chunk = req.read() as Buffer;
        chunks.push(chunk);
        received += chunk.length;
      }
      if (received > limit) {
        stop();
        // The rest is thrown away, as Node does with a body that nobody reads, so that the client gets the reply.
        req.resume();
        resolve(undefined);
        return true;
      }
      if (length === undefined ? !hasArrived(req) : received < length) return false;
      stop();
      const body = Buffer.concat(chunks, received);
      if (received > 0) req.unshift(body);
      resolve(body);
      return true;
    }

    if (req.destroyed) return abort();
    if (take()) return;
    // Starts the reading now. Left to `on('readable')`, it would start a tick later and could end an empty body.
    req.read(0);
    req.on('readable', take).on('close', abort).on('error', abort);
  });
}

function hasArrived(req: IncomingMessage): boolean {
  // In HTTP/2, `complete` also holds for a stream that was reset, and not before the request itself has ended.
  const { stream } = req as { stream?: Readable };
  return req.httpVersionMajor === 2 && stream ? stream.readableEnded : req.complete;
}
