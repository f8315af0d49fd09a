import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { isPending, type Awaitable } from '@oauth-warden/core/internal/checks';
import { askThrough } from './continue';
import { holdFlow } from './hold';

/** Where a guard had to wait, leaves the request's stream as the app would have found it without the guard. */
export function handBack<T>(req: IncomingMessage, res: ServerResponse, work: Awaitable<T>): Awaitable<T> {
  if (!isPending(work)) return work;
  const wasReadable = req.readable;
  const release = holdFlow(req);
  askThrough(req, res);

  function restore(): void {
    release();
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
  const stream = req.httpVersionMajor === 2 ? (req as { stream?: ServerHttp2Stream }).stream : undefined;
  let isDiscarding = false;
  const discard = (): void => {
    isDiscarding ||= req.readableFlowing === null;
    if (isDiscarding) req.resume();
  };
  // In HTTP/2 a response finishes only with the request, so it is the stream that tells when the reply has gone.
  if (res.writableEnded) discard();
  else (stream ?? res).once('finish', discard);

  // Tells the client to stop (RFC 9113 section 8.1), after the reply's last frame, which Node sends in an immediate.
  stream?.once('wantTrailers', () => {
    discard();
    if (isDiscarding) setImmediate(() => stream.close());
  });
}
