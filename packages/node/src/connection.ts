import type { IncomingMessage, Server } from 'node:http';
import type { PeerCertificate, TLSSocket } from 'node:tls';
import type { GuardedRequest } from '@oauth-warden/core';
import { andThen, type Awaitable } from '@oauth-warden/core/internal/checks';
import type { Body, BodyDigest, Connection } from '@oauth-warden/core/internal/hosts';
import { recoverBody, type Leftovers } from './body/consumed';
import { KEPT, type Keeping } from './body/kept';
import { keptWhole, readBody } from './body/read';

// Node 20 keeps this many by default, though its manual says 2000.
const NODE_MAX_HEADERS = 1000;

/** Gets the body and the certificate from a request of Node's, when the verifier asks for them. */
export class NodeConnection<Native> implements Connection {
  constructor(
    private readonly req: Keeping,
    private readonly leftovers: (native: Native) => Leftovers,
    /** What becomes of a body past the limit. */
    private readonly excess: 'discard' | 'leave',
  ) {}

  hasDroppedHeaders(): boolean {
    const { rawHeaders = [], socket } = this.req as Partial<IncomingMessage>;
    const most = (socket as { server?: Server } | undefined)?.server?.maxHeadersCount ?? NODE_MAX_HEADERS;
    return most > 0 && rawHeaders.length >= 2 * most;
  }

  readBody({ headers, native }: GuardedRequest, limit: number): Awaitable<Body | undefined> {
    const recover = (length: number | undefined): Body =>
      recoverBody(this.leftovers(native as Native), headers, length);
    return andThen(readBody(this.req, limit, recover), (body) => {
      // As Node does with a body that nobody reads, so that the client gets the reply.
      if (!body && this.excess === 'discard') this.req.resume();
      return body;
    });
  }

  keptDigest(algorithm: string): Awaitable<BodyDigest | undefined> {
    return andThen(keptWhole(this.req), (whole) => {
      const base64 = whole?.digests?.get(algorithm);
      const size = this.req[KEPT]?.size;
      return base64 === undefined || size === undefined ? undefined : { base64, size };
    });
  }

  clientCertificate(): Buffer | undefined {
    // Not `getPeerX509Certificate`: it takes the issuers out of the socket's chain, which the app may want.
    const socket = this.req.socket as Partial<TLSSocket>;
    return (socket.getPeerCertificate?.() as Partial<PeerCertificate> | null | undefined)?.raw;
  }
}
