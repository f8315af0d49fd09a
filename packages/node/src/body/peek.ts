import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { malformed } from '@oauth-warden/core/internal/hosts';
import { gatherer } from '@oauth-warden/core/internal/wire';
import { askForBody } from './continue';
import { PUT_BACK, type Holding } from './hold';

export const cutShort = (): Error => malformed('The connection closed before the body had arrived.');

/**
 * Reads a request's body and puts it back, so that a parser after the guard finds the stream as it was. The stream
 * must never emit `end` here, so `read` is not called on one that is finished and empty. It stops as soon as it is
 * past the limit, and answers what it has read.
 */
export function peekBody(req: Holding, length: number | undefined, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const gathered = gatherer(length ?? limit);

    function stop(): void {
      req.off('readable', take).off('close', abort).off('error', abort);
    }

    function abort(): void {
      stop();
      reject(cutShort());
    }

    function take(): boolean {
      while (req.readableLength > 0) gathered.add(req.read() as Buffer);
      const received = gathered.size;
      const isEnough = received > limit || received >= (length ?? Infinity);
      if (!isEnough && !hasArrived(req)) return false;
      stop();
      const body = gathered.bytes();
      req[PUT_BACK] = true;
      if (received > 0) req.unshift(body);
      if (isEnough || length === undefined) resolve(body);
      else reject(cutShort());
      return true;
    }

    if (req.destroyed) return abort();
    if (take()) return;
    askForBody(req);
    // Starts the reading now. Left to `on('readable')`, it would start a tick later and could end an empty body.
    req.read(0);
    req.on('readable', take).on('close', abort).on('error', abort);
  });
}

interface Internals {
  stream?: Readable;
  _readableState?: { ended: boolean };
}

function hasArrived(req: IncomingMessage): boolean {
  const { stream, _readableState } = req as Internals;
  // In HTTP/2, a stream that was reset ends the request too.
  if (req.httpVersionMajor === 2 && stream) return stream.readableEnded;
  // A request that no Node server made is `complete` from the start (Lambda) or never (`inject()`). Nothing public
  // tells that a stream has had its last chunk without ending it.
  return _readableState?.ended ?? req.complete;
}
