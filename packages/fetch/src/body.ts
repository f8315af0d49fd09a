// Reads a request's body and leaves it readable for the handler. A plain clone would queue each chunk at a cost of
// 200 bytes, so the chunks are joined first.
import { EMPTY_BODY, malformed, type Body } from '@oauth-warden/core/internal/adapters';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { gatherer } from '@oauth-warden/core/internal/wire';

type Bytes = ReadableStream<Uint8Array>;

interface Read {
  bytes: Buffer;
  /** False if reading stopped before the end of the body. */
  isAll: boolean;
}

const BODY_PROPERTIES = [
  'body',
  'bodyUsed',
  'clone',
  'arrayBuffer',
  'blob',
  'bytes',
  'formData',
  'json',
  'text',
];

// Some Node releases cancel a request's body when its clone is garbage-collected, so each clone lives as long as the
// request.
const clones = new WeakMap<Request, Request[]>();

/** Whether the chunks are so small that their queue would outweigh the body. */
const isTooFine = (chunks: number, size: number): boolean => chunks > 2048 + size / 256;

const FIX = 'Put guard() before whatever reads the body, or let that read request.clone().';

/** Returns `undefined` if the body is larger than `limit` bytes. `fix` is the advice for a consumed body. */
export function readBody(request: Request, limit: number, fix = FIX): Awaitable<Body | undefined> {
  if (Number(request.headers.get('content-length')) > limit) return undefined;
  if (request.bodyUsed || request.body?.locked) return gone(fix);
  // Behind a body parser, GraphQL Yoga's `Request` has no body, and only `text` shows that there was one.
  if (!request.body) return request.text().then((text) => (text === '' ? EMPTY_BODY : gone(UNCLONEABLE_FIX)));

  const clone = cloneInOnePiece(request, limit);
  const read = clone === request ? readUncloneable(request) : readClone(request, clone, limit);
  return read.catch(() => {
    throw malformed('The connection closed before the body had arrived.');
  });
}

const UNCLONEABLE_FIX =
  "This Request cannot be cloned. Guard Node's own request with oauth-warden/node, before the handler.";

const gone = (fix: string): Body => ({ ...EMPTY_BODY, fidelity: 'gone', fix });

/**
 * The `Request` of GraphQL Yoga on Node is its own clone and never sets `bodyUsed`, but it caches what `arrayBuffer`
 * reads. Only Content-Length bounds that read, and shows that no parser has taken bytes away.
 */
async function readUncloneable(request: Request): Promise<Body> {
  const length = request.headers.has('transfer-encoding') ? null : request.headers.get('content-length');
  if (length === null) return gone(UNCLONEABLE_FIX);
  const bytes = Buffer.from(await request.arrayBuffer());
  return bytes.length === Number(length) ? { bytes, fidelity: 'exact' } : gone(UNCLONEABLE_FIX);
}

/** Stops at the first byte past `limit`. */
async function readClone(request: Request, clone: Request, limit: number): Promise<Body | undefined> {
  clones.set(request, [...(clones.get(request) ?? []), clone]);
  const reader = (clone.body as Bytes).getReader();
  const { bytes, isAll } = await readUntil(reader, limit, isTooFine);
  if (isAll) return { bytes, fidelity: 'exact' };
  // Otherwise the clone would buffer all that the handler reads. This is not awaited, because it settles only when
  // the handler's side does.
  reader.cancel().catch(() => undefined);
  if (bytes.length > limit) return undefined;
  standInForBody(request, limit);
  return readClone(request, cloneInOnePiece(request, limit), limit);
}

/** A request's body cannot be set, but Node's `clone()` replaces it with a branch from its `tee()`. */
function cloneInOnePiece(request: Request, limit: number): Request {
  const body = request.body as Bytes;
  Object.defineProperty(body, 'tee', { value: () => joined(body, limit).tee(), configurable: true });
  try {
    return request.clone();
  } finally {
    Reflect.deleteProperty(body, 'tee');
  }
}

/**
 * For Bun and Deno, whose `clone()` does not call `tee()`. It is the last resort, because `new Request(request)` then
 * finds the body used.
 */
function standInForBody(request: Request, limit: number): void {
  const { url, method, headers } = request;
  const standIn = new Request(url, {
    method,
    headers,
    body: joined(request.body as Bytes, limit),
    duplex: 'half',
  });
  function get(name: string): unknown {
    const member: unknown = Reflect.get(standIn, name);
    return typeof member === 'function' ? member.bind(standIn) : member;
  }
  for (const name of BODY_PROPERTIES)
    Object.defineProperty(request, name, { get: () => get(name), configurable: true });
}

/** Returns a stream of the same bytes, whose first chunk holds everything up to the first byte past `limit`. */
function joined(body: Bytes, limit: number): Bytes {
  const reader = body.getReader();
  let most = limit;
  return new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const { bytes, isAll } = await readUntil(reader, most);
      most = 0;
      // The bytes are copied, because `enqueue` detaches a chunk's memory, which small buffers share.
      if (bytes.length > 0) controller.enqueue(new Uint8Array(bytes));
      if (!isAll) return;
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel: (reason) => reader.cancel(reason),
  });
}

async function readUntil(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  limit: number,
  givesUp?: typeof isTooFine,
): Promise<Read> {
  const gathered = gatherer(limit);
  for (let chunks = 0; gathered.size <= limit && !givesUp?.(chunks, gathered.size); chunks++) {
    const { done, value } = await reader.read();
    if (done) return { bytes: gathered.bytes(), isAll: true };
    if (!ArrayBuffer.isView(value)) throw new TypeError("A chunk of the request's body is not a Uint8Array.");
    gathered.add(value);
  }
  return { bytes: gathered.bytes(), isAll: false };
}
