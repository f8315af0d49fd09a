import type { Framework } from '@oauth-warden/core/internal';
import type { Request } from 'express';

const FIX =
  'Put guard() before the body parser, or give the parser { verify: (req, res, bytes) => { req.rawBody = bytes; } }.';

/** `trust proxy`, as Express compiles it. Express 4's own `req.host` drops the port. */
function trustsProxy(req: Request): boolean {
  const trusts = req.app.get('trust proxy fn') as (address: string | undefined, hop: number) => boolean;
  return trusts(req.socket.remoteAddress, 0);
}

export const express: Framework<Request> = {
  incoming: (req) => req,
  arrival: (req) => ({ req, native: req, target: req.originalUrl, protocol: req.protocol, trustsProxy }),
  leftovers: (req) => ({ raw: (req as { rawBody?: unknown }).rawBody, parsed: req.body, fix: FIX }),
};
