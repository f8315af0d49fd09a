import type { GuardedRequest } from '@oauth-warden/core';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { EMPTY_BODY, malformed, type Body, type Connection } from '@oauth-warden/core/internal/hosts';
import { readCopy } from './read-copy';

const GONE: Body = {
  bytes: Buffer.alloc(0),
  fidelity: 'gone',
  fix: 'Put guard() before whatever reads the body, or let that read request.clone().',
};

/** A `Request` shows no socket, and no sign of headers that its server has dropped. */
export const FETCH_CONNECTION: Connection = {
  hasDroppedHeaders: () => false,
  clientCertificate: () => undefined,

  readBody({ native, headers }: GuardedRequest, limit: number): Awaitable<Body | undefined> {
    const request = native as Request;
    if (Number(headers['content-length']) > limit) return undefined;
    if (request.bodyUsed || request.body?.locked) return GONE;
    if (!request.body) return EMPTY_BODY;

    return readCopy(request, limit).then(
      ({ bytes, isAll }) => (isAll ? { bytes, fidelity: 'exact' } : undefined),
      cutShort,
    );
  },
};

function cutShort(): never {
  throw malformed('The connection closed before the body had arrived.');
}
