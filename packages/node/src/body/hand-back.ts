import type { IncomingMessage, ServerResponse } from 'node:http';
import { isPending, type Awaitable } from '@oauth-warden/core/internal/checks';

/** Where a guard had to wait, leaves the request's stream as the app would have found it without the guard. */
export function handBack<T>(req: IncomingMessage, res: ServerResponse, work: Awaitable<T>): Awaitable<T> {
  if (!isPending(work)) return work;
  const wasReadable = req.readable;

  function restore(): void {
    // serverless-express marks the request as read when the app first waits, and parsers then pass it by.
    if (wasReadable && !req.readable && !req.readableEnded && !req.destroyed) req.readable = true;
    if (req.readableDidRead && !req.complete) discardUnread(req, res);
  }

  return Promise.resolve(work).then(
    (value) => (restore(), value),
    (error: unknown) => {
      restore();
      throw error;
    },
  );
}

/** Node does so only with a body that nobody has begun to read. Left in the socket, it would block the connection. */
function discardUnread(req: IncomingMessage, res: ServerResponse): void {
  const discard = (): void => {
    if (req.readableFlowing === null) req.resume();
  };
  if (res.writableEnded) discard();
  else res.once('finish', discard);
}
