import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { isPending, type Awaitable } from '@oauth-warden/core/internal/checks';
import { responseTo } from '../response';

/** If a guard has to wait, leaves the request's stream as the app would have found it without the guard. */
export function handBack<T>(req: IncomingMessage, res: ServerResponse, work: Awaitable<T>): Awaitable<T> {
  if (!isPending(work)) return work;
  const wasReadable = req.readable;
  const release = holdFlow(req);
  askThrough(req, res);

  function restore(): void {
    release();
    // serverless-express marks the request as read when the app first waits, and parsers would then skip it.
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

/**
 * Node discards only a body that nobody has begun to read. A partly read body would stay in the socket and block the
 * connection.
 */
function discardUnread(req: IncomingMessage, res: ServerResponse): void {
  const stream = req.httpVersionMajor === 2 ? (req as { stream?: ServerHttp2Stream }).stream : undefined;
  let isDiscarding = false;
  const discard = (): void => {
    isDiscarding ||= req.readableFlowing === null;
    if (isDiscarding) req.resume();
  };
  // In HTTP/2 a response finishes only when the request does, so only the stream shows that the response has been
  // sent.
  if (res.writableEnded) discard();
  else (stream ?? res).once('finish', discard);

  // Tells the client to stop (RFC 9113 section 8.1), after the reply's last frame, which Node sends in an immediate.
  stream?.once('wantTrailers', () => {
    discard();
    if (isDiscarding) setImmediate(() => stream.close());
  });
}

// A `data` listener before the guard, such as a byte counter, sets the body flowing. While the guard waits, the body
// would flow past a parser that is mounted after the guard.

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
 * Pauses a flow that has not delivered anything yet, until the returned function is called. The `data` listeners are
 * removed meanwhile, or they would receive the bytes that the guard reads and puts back twice.
 */
export function holdFlow(req: Holding): () => void {
  if (!req[HOLD]?.holders) {
    if (!isAboutToFlow(req)) return nothing;
    req[HOLD] = { holders: 0, listeners: req.rawListeners('data') as Listener[] };
    req.pause();
    // After `removeAllListeners`, Node would still think that there is a listener.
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
  // After a guard has read the body, Node takes a tick to report the stream as flowing again.
  const isFlowing =
    req.readableFlowing === true || (req[HOLD] !== undefined && req.listenerCount('data') > 0);
  const isWhole = !req.readableDidRead || (req[PUT_BACK] === true && req.readableLength > 0);
  return isFlowing && isWhole && !req.readableEnded;
}

/**
 * Paused or not, the flow starts with a `read(0)` in the next tick. That would end an empty body, and parsers refuse
 * an ended stream.
 */
function keepFromEnding(req: IncomingMessage): void {
  if (Object.hasOwn(req, 'read')) return;
  const read = req.read.bind(req);
  req.read = (size): unknown => (size === 0 && req.complete ? null : read(size));
  process.nextTick(() => Reflect.deleteProperty(req, 'read'));
}

// A client that sends `Expect: 100-continue` holds its body back until it is asked. Node asks immediately, unless the
// app listens for `checkContinue`. A guard in that listener asks only if it needs the body, so a refusal can spare
// the upload.

/** The guard may need the body before or after the adapter has passed the response, so both are noted here. */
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
  // The app will ask for the body too, and some clients would send it again.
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
