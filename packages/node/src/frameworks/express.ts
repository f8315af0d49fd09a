// Express is described by its shape, so that the issuer's types need no framework's.
import type { IncomingMessage } from 'node:http';
import type { Framework } from '../framework';

export interface ExpressRequest extends IncomingMessage {
  originalUrl: string;
  protocol: string;
  app: { get(setting: string): unknown };
  body?: unknown;
}

/** `trust proxy`, as Express compiles it. Express 4's own `req.host` drops the port. */
function trustsProxy(req: ExpressRequest): boolean {
  const trusts = req.app.get('trust proxy fn') as (address: string | undefined, hop: number) => boolean;
  return trusts(req.socket.remoteAddress, 0);
}

export const express: Framework<ExpressRequest> = {
  incoming: (req) => req,
  arrival: (req) => ({ req, native: req, target: req.originalUrl, protocol: req.protocol, trustsProxy }),
  leftovers: (req) => ({ raw: (req as { rawBody?: unknown }).rawBody, parsed: req.body }),
};
