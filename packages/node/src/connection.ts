import type { IncomingMessage, Server } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { GuardedRequest } from '@oauth-warden/core';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { EMPTY_BODY, type Body, type Connection } from '@oauth-warden/core/internal/hosts';
import { recoverBody, type Leftovers } from './consumed-body';
import { peekBody } from './peek-body';

// For a second guard on the same request. Registered, so that the ESM and the CommonJS build agree on it.
const PEEKED = Symbol.for('oauth-warden.body');

// Node 20 keeps this many by default, though its manual says 2000.
const NODE_MAX_HEADERS = 1000;

type Incoming = IncomingMessage & { [PEEKED]?: Body };

/** Gets the body and the certificate from a request of Node's, when the verifier asks for them. */
export class NodeConnection<Native> implements Connection {
  constructor(
    private readonly req: Incoming,
    private readonly leftovers: (native: Native) => Leftovers,
  ) {}

  hasDroppedHeaders(): boolean {
    const { rawHeaders = [], socket } = this.req as Partial<IncomingMessage>;
    const most = (socket as { server?: Server } | undefined)?.server?.maxHeadersCount ?? NODE_MAX_HEADERS;
    return most > 0 && rawHeaders.length >= 2 * most;
  }

  readBody({ headers, native }: GuardedRequest, limit: number): Awaitable<Body | undefined> {
    const { req } = this;
    const length = declaredLength(req);
    if (length === 0) return EMPTY_BODY;
    if (length !== undefined && length > limit) return undefined;

    const known = req[PEEKED] ?? (isTaken(req) ? this.recover(native as Native, headers, length) : undefined);
    if (known) return known.bytes.length > limit && known.fidelity === 'exact' ? undefined : known;
    return peekBody(req, length, limit).then(
      (bytes) => bytes && (req[PEEKED] = { bytes, fidelity: 'exact' }),
    );
  }

  clientCertificate(): Buffer | undefined {
    return (this.req.socket as Partial<TLSSocket>).getPeerX509Certificate?.()?.raw;
  }

  private recover(native: Native, headers: GuardedRequest['headers'], length: number | undefined): Body {
    const wasEmpty = length === undefined && this.req.readableEnded && !this.req.readableDidRead;
    return wasEmpty ? EMPTY_BODY : recoverBody(this.leftovers(native), headers, length);
  }
}

function declaredLength({ headers, httpVersionMajor }: IncomingMessage): number | undefined {
  if (headers['transfer-encoding'] !== undefined) return undefined;
  if (headers['content-length'] !== undefined) return Number(headers['content-length']);
  // RFC 9112 section 6.3. HTTP/2 needs neither header to send a body.
  return httpVersionMajor === 2 ? undefined : 0;
}

function isTaken(req: IncomingMessage): boolean {
  return (
    req.readableEnded || req.readableDidRead || req.readableFlowing === true || req.readableEncoding != null
  );
}
