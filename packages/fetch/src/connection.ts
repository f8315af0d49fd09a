import type { GuardedRequest } from '@oauth-warden/core';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { EMPTY_BODY, malformed, type Body, type Connection } from '@oauth-warden/core/internal/hosts';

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

    const clone = request.clone();
    clones.set(request, [...(clones.get(request) ?? []), clone]);
    return readUpTo(clone.body as ReadableStream<Uint8Array>, limit);
  },
};

async function readUpTo(stream: ReadableStream<Uint8Array>, limit: number): Promise<Body | undefined> {
  const reader = stream.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  while (size <= limit) {
    const { done, value } = await reader.read().catch(cutShort);
    if (done) return { bytes: Buffer.concat(chunks, size), fidelity: 'exact' };
    chunks.push(value);
    size += value.length;
  }
  // Or the clone would gather all that the handler reads. Not awaited: it settles only with the handler's side.
  reader.cancel().catch(() => undefined);
  return undefined;
}

function cutShort(): never {
  throw malformed('The connection closed before the body had arrived.');
}
