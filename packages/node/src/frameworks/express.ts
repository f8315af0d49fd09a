// Express is described by its shape, so that the issuer's types need no framework's.
import type { IncomingMessage } from 'node:http';
import type { Framework } from '../framework';
import { plain, protocolOf, targetOf } from './plain';

export interface ExpressRequest extends IncomingMessage {
  originalUrl: string;
  /** This and `app` are missing where Express middleware runs on another host, such as Connect. */
  protocol?: string;
  app?: { get?(setting: string): unknown };
  body?: unknown;
}

type Trust = (address: string | undefined, hop: number) => boolean;

/** `trust proxy`, as Express compiles it. Express 4's own `req.host` drops the port. */
function trustsProxy(req: ExpressRequest): boolean {
  const trusts = req.app?.get?.('trust proxy fn') as Trust | undefined;
  return trusts?.(req.socket.remoteAddress, 0) ?? false;
}

export const express: Framework<ExpressRequest> = {
  incoming: (req) => req,
  arrival: (req) => ({
    req,
    native: req,
    target: targetOf(req),
    protocol: req.protocol ?? protocolOf(req),
    trustsProxy,
  }),
  leftovers: plain.leftovers,
};
