import type { Framework } from '@oauth-warden/node/internal/frameworks';
import type { FastifyRequest } from 'fastify';

// No Host header can hold a line break.
const PROBE = 'forwarded\nhost';

/** Fastify does not show `trustProxy`, so this asks whether it would believe a forwarded host from this peer. */
function trustsProxy(request: FastifyRequest): boolean {
  const probe = Object.create(request, {
    headers: { value: { 'x-forwarded-host': PROBE } },
  }) as FastifyRequest;
  return probe.host === PROBE;
}

export const fastify: Framework<FastifyRequest> = {
  incoming: (request) => request.raw,
  arrival: (request) => ({
    req: request.raw,
    native: request,
    target: request.originalUrl,
    // Fastify has none for a request without a socket.
    protocol: (request as Partial<FastifyRequest>).protocol ?? 'http',
    trustsProxy,
    // As `request.host` does, so that the host that was signed is the one that the app sees.
    believes: 'last',
  }),
  leftovers: (request) => ({ raw: (request as { rawBody?: unknown }).rawBody, parsed: request.body }),
};
