import type { GuardedRequest } from '@oauth-warden/core';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { gatherer } from '@oauth-warden/core/internal/gather';
import { EMPTY_BODY, malformed, type Body, type Connection } from '@oauth-warden/core/internal/hosts';

type Bytes = ReadableStream<Uint8Array>;

const GONE: Body = {
  bytes: Buffer.alloc(0),
  fidelity: 'gone',
  fix: 'Put guard() before whatever reads the body, or let that read request.clone().',
};

// Some releases of Node cancel a request's body when its clone is collected, so each clone lives as long as it.
const clones = new WeakMap<Request, Request[]>();

/** A `Request` shows no socket, and no sign of headers that its server has dropped. */
export const FETCH_CONNECTION: Connection = {
  hasDroppedHeaders: () => false,
  clientCertificate: () => undefined,

  readBody({ native, headers }: GuardedRequest, limit: number): Awaitable<Body | undefined> {
    const request = native as Request;
    if (Number(headers['content-length']) > limit) return undefined;
    if (request.bodyUsed || request.body?.locked) return GONE;
    if (!request.body) return EMPTY_BODY;

    const clone = cloneInOnePiece(request, request.body, limit);
    clones.set(request, [...(clones.get(request) ?? []), clone]);
    return readUpTo(clone.body as Bytes, limit);
  },
};

/**
 * A clone leaves each chunk in a queue for the handler, at two hundred bytes a chunk. A request's body cannot be
 * replaced, but `clone()` replaces it with a branch from its `tee()`, so that is where the chunks are joined.
 */
function cloneInOnePiece(request: Request, body: Bytes, limit: number): Request {
  Object.defineProperty(body, 'tee', { value: () => joined(body, limit).tee(), configurable: true });
  try {
    return request.clone();
  } finally {
    Reflect.deleteProperty(body, 'tee');
  }
}

/** The same bytes, with all up to the first past the limit in one chunk. */
function joined(body: Bytes, limit: number): Bytes {
  const reader = body.getReader();
  let most = limit;
  return new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const { bytes, isAll } = await readPast(reader, most);
      most = 0;
      // A copy, since this takes the chunk's memory away, which small buffers share.
      if (bytes.length > 0) controller.enqueue(new Uint8Array(bytes));
      if (!isAll) return;
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel: (reason) => reader.cancel(reason),
  });
}

async function readUpTo(stream: Bytes, limit: number): Promise<Body | undefined> {
  const reader = stream.getReader();
  const { bytes, isAll } = await readPast(reader, limit).catch(cutShort);
  if (isAll) return { bytes, fidelity: 'exact' };
  // Or the clone would gather all that the handler reads. Not awaited: it settles only with the handler's side.
  reader.cancel().catch(() => undefined);
  return undefined;
}

async function readPast(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  limit: number,
): Promise<{ bytes: Buffer; isAll: boolean }> {
  const gathered = gatherer(limit);
  while (gathered.size <= limit) {
    const { done, value } = await reader.read();
    if (done) break;
    if (!ArrayBuffer.isView(value)) throw new TypeError("A chunk of the request's body is no Uint8Array.");
    gathered.add(value);
  }
  return { bytes: gathered.bytes(), isAll: gathered.size <= limit };
}

function cutShort(): never {
  throw malformed('The connection closed before the body had arrived.');
}
