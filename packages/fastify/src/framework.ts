import { setResponseHeaders, type Framework, type Responder } from '@oauth-warden/node/internal/frameworks';
import type { FastifyReply, FastifyRequest } from 'fastify';

// No real Host header can contain a line break.
const PROBE = 'forwarded\nhost';

/** Fastify does not expose `trustProxy`, so this tests whether it would trust a forwarded host from this peer. */
function trustsProxy(request: FastifyRequest): boolean {
  const probe = Object.create(request, {
    headers: { value: { 'x-forwarded-host': PROBE } },
  }) as Partial<FastifyRequest>;
  // Fastify 4 has no `host`.
  return (probe.host ?? probe.hostname) === PROBE;
}

export const fastify: Framework<FastifyRequest> = {
  incoming: (request) => request.raw,
  // Early releases of Fastify 4 have no `originalUrl`.
  target: (request) => (request as Partial<FastifyRequest>).originalUrl ?? request.url,
  // Fastify has no protocol for a request without a socket.
  protocol: (request: Partial<FastifyRequest>) => request.protocol ?? 'http',
  // `request.host` uses the last value, and the host that was signed must be the one that the app sees.
  trustedForwarded: (request) => (trustsProxy(request) ? 'last' : undefined),
  leftovers: (request: FastifyRequest & { rawBody?: unknown }) => ({
    raw: request.rawBody,
    parsed: request.body,
  }),
};

export const FASTIFY_RESPONDER: Responder<FastifyRequest, FastifyReply> = {
  incoming: fastify.incoming,
  outgoing: (reply) => reply.raw,

  addHeaders(reply, headers) {
    const head = {
      headersSent: reply.raw.headersSent,
      getHeader: (name: string) => reply.getHeader(name),
      setHeader: (name: string, value: string) => reply.header(name, value),
    };
    setResponseHeaders(head, headers);
  },

  send(reply, { status, headers, body }) {
    // Something else, such as a timeout, may have responded while a lookup was running.
    if (reply.sent || reply.raw.headersSent) return;
    // Fastify leaves the content type of a Buffer as it is.
    void reply
      .code(status)
      .headers(headers)
      .send(body === '' ? undefined : Buffer.from(body));
  },
};
