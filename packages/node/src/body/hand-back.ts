import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { isPending, type Awaitable } from '@oauth-warden/core/internal/checks';
import { responseTo } from '../response';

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

// A `data` listener before the guard, such as a byte counter, has set the body flowing. While the guard waits, it
// would flow past the parser that comes after.

type Listener = (...args: unknown[]) => void;

interface Hold {
  holders: number;
  listeners: Listener[];
}

// Registered, so that the ESM and the CommonJS build agree on them.
const HOLD = Symbol.for('oauth-warden.hold.1');
export const PUT_BACK = Symbol.for('oauth-warden.put-back');

export type Holding = IncomingMessage & { [HOLD]?: Hold; [PUT_BACK]?: true };

const nothing = (): void => undefined;

/**
 * Stops a flow that has taken nothing yet, until the function that it answers is called. The listeners are taken off
 * meanwhile, or they would hear twice of what the guard reads and puts back.
 */
export function holdFlow(req: Holding): () => void {
  if (!req[HOLD]?.holders) {
    if (!isAboutToFlow(req)) return nothing;
    req[HOLD] = { holders: 0, listeners: req.rawListeners('data') as Listener[] };
    req.pause();
    // After `removeAllListeners`, Node would still think that somebody listens.
    for (const listener of req[HOLD].listeners) req.off('data', listener);
    keepFromEnding(req);
  }
  const hold = req[HOLD];
  hold.holders++;
  return () => {
    if (--hold.holders > 0) return;
    for (const listener of hold.listeners) req.on('data', listener);
    req.resume();
  };
}

function isAboutToFlow(req: Holding): boolean {
  // After a guard has read, Node takes a tick to show that the flow goes on.
  const isFlowing =
    req.readableFlowing === true || (req[HOLD] !== undefined && req.listenerCount('data') > 0);
  const isWhole = !req.readableDidRead || (req[PUT_BACK] === true && req.readableLength > 0);
  return isFlowing && isWhole && !req.readableEnded;
}

/** Paused or not, the flow starts with a `read(0)` in the next tick. That ends an empty body, which parsers refuse then. */
function keepFromEnding(req: IncomingMessage): void {
  if (Object.hasOwn(req, 'read')) return;
  const read = req.read.bind(req);
  req.read = (size): unknown => (size === 0 && req.complete ? null : read(size));
  process.nextTick(() => Reflect.deleteProperty(req, 'read'));
}

// A client that sends `Expect: 100-continue` holds its body back until it is asked. Node asks at once, unless the app
// listens for `checkContinue`. A guard in that listener asks only if it needs the body, so a refusal can spare it.

/** The guard may want the body before or after its adapter has named the response. */
const meetings = new WeakMap<IncomingMessage, { isWanted?: true; res?: ServerResponse }>();

export const askForBody = (req: IncomingMessage): void => meet(req, { isWanted: true });
const askThrough = (req: IncomingMessage, res: ServerResponse): void => meet(req, { res });

function meet(req: IncomingMessage, news: { isWanted: true } | { res: ServerResponse }): void {
  if (!/100-continue/i.test(req.headers.expect ?? '') || req.httpVersion === '1.0') return;
  const meeting = { ...meetings.get(req), ...news };
  meetings.set(req, meeting);
  const { isWanted, res } = meeting;
  if (!isWanted || !res || res.headersSent || hasAsked(res)) return;
  res.writeContinue();
  // The app will ask too, and some clients send their body each time.
  res.writeContinue = (callback) => callback?.();
}

function hasAsked(res: ServerResponse): boolean {
  const { _sent100, stream } = res as { _sent100?: boolean; stream?: ServerHttp2Stream };
  return _sent100 ?? stream?.sentInfoHeaders?.some((headers) => Number(headers[':status']) === 100) ?? false;
}

/** `handBack` for `guard.check`, which is not passed the response. Without a response there is no body to protect. */
export function handBackAlone<T>(req: IncomingMessage, work: Awaitable<T>): Awaitable<T> {
  const res = responseTo(req);
  return res ? handBack(req, res, work) : work;
}
