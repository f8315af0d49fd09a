import type { Body, Connection } from '@oauth-warden/core/internal/hosts';
import { FETCH_CONNECTION } from '@oauth-warden/fetch/internal/hono';
import type { Context } from 'hono';

const FIX = 'Put guard() before whatever reads the body, or call c.req.arrayBuffer() before that.';

export const HONO_CONNECTION: Connection = {
  ...FETCH_CONNECTION,
  readBody(request, limit) {
    const { req } = request.native as Context;
    if (!req.raw.bodyUsed) return FETCH_CONNECTION.readBody({ ...request, native: req.raw }, limit);
    return cachedBody(req).then((body) => (body.bytes.length > limit ? undefined : body));
  },
};

/** What Hono has kept of a body that a validator, say, has read before the guard. */
async function cachedBody(req: Context['req']): Promise<Body> {
  const { arrayBuffer, text } = req.bodyCache as { arrayBuffer?: unknown; text?: unknown };
  if (arrayBuffer) return { bytes: Buffer.from(await req.arrayBuffer()), fidelity: 'exact' };
  if (!text) return { bytes: Buffer.alloc(0), fidelity: 'gone', fix: FIX };

  // Decoding drops a byte order mark, and replaces what is not UTF-8.
  const bytes = Buffer.from(await req.text());
  const isExact =
    !bytes.includes('\uFFFD') && Number(req.header('content-length') ?? bytes.length) === bytes.length;
  return { bytes, fidelity: isExact ? 'exact' : 'doubtful', fix: FIX };
}
