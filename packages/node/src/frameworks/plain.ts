// Node's own request, as a bare server, Connect and @fastify/middie hand it over.
import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { Framework } from '../framework';

export interface PlainRequest extends IncomingMessage {
  originalUrl?: string;
  body?: unknown;
}

export const targetOf = (req: PlainRequest): string => req.originalUrl ?? req.url ?? '';

export const protocolOf = (req: IncomingMessage): string =>
  (req.socket as Partial<TLSSocket> | undefined)?.encrypted ? 'https' : 'http';

const trustsProxy = (): boolean => false;

export const plain: Framework<PlainRequest> = {
  incoming: (req) => req,
  arrival: (req) => ({ req, native: req, target: targetOf(req), protocol: protocolOf(req), trustsProxy }),
  leftovers: (req) => ({ raw: (req as { rawBody?: unknown }).rawBody, parsed: req.body }),
};
