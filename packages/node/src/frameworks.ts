import type { Socket } from 'node:net';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { Framework } from './request';

// Express and Koa are described by their shape, so that the issuer's types do not depend on theirs.

/** Node's own request, as a bare server, Connect and @fastify/middie pass it. */
interface PlainRequest extends IncomingMessage {
  originalUrl?: string;
  body?: unknown;
}

export const plain: Framework<PlainRequest> = {
  incoming: (req) => req,
  target: (req) => req.originalUrl ?? req.url ?? '',
  protocol: (req) => ((req.socket as Partial<TLSSocket> | undefined)?.encrypted ? 'https' : 'http'),
  trustedForwarded: () => undefined,
  leftovers: (req) => ({ raw: (req as Parsed).rawBody, parsed: req.body }),
};

export interface ExpressRequest extends PlainRequest {
  /** `protocol` and `app` are missing if Express middleware runs on another framework, such as Connect. */
  protocol?: string;
  app?: { get?(setting: string): unknown };
  params?: object;
  baseUrl?: string;
}

type TrustProxy = (address: string | undefined, hop: number) => boolean;

export const express: Framework<ExpressRequest> = {
  ...plain,
  // A failed `pipeline(req, ...)` sets `req.socket` to null, and Express's getter would throw.
  protocol: (req) => ((req.socket as Socket | null) && req.protocol) ?? plain.protocol(req),
  routeOf: ({ params, baseUrl, url }) => ({ params, baseUrl, url }),
  // Express 4's own `req.host` drops the port, so this calls the compiled `trust proxy` setting.
  trustedForwarded(req) {
    const trusts = req.app?.get?.('trust proxy fn') as TrustProxy | undefined;
    return trusts?.((req.socket as Socket | null)?.remoteAddress, 0) ? 'first' : undefined;
  },
};

export interface KoaContext {
  req: IncomingMessage;
  res: ServerResponse;
  app: { proxy: boolean };
  request: object;
  state: object;
  originalUrl: string;
  protocol: string;
  path?: string | undefined;
  params?: object | undefined;
  status: number;
  body: unknown;
}

// Older versions of koa-body keep the raw text under this symbol.
const UNPARSED = Symbol.for('unparsedBody');

interface Parsed {
  rawBody?: unknown;
  body?: { [UNPARSED]?: unknown } | null;
}

export const koa: Framework<KoaContext> = {
  incoming: (ctx) => ctx.req,
  target: (ctx) => ctx.originalUrl,
  protocol: (ctx) => ctx.protocol,
  trustedForwarded: (ctx) => (ctx.app.proxy ? 'first' : undefined),
  routeOf: ({ params, path }) => ({ params: params && { ...params }, path }),
  stateOf: (ctx) => ctx.state,
  leftovers(ctx) {
    const ofKoa = ctx.request as Parsed;
    const ofNode = ctx.req as Parsed;
    const parsed = ofKoa.body ?? ofNode.body;
    return { raw: ofKoa.rawBody ?? ofNode.rawBody ?? parsed?.[UNPARSED], parsed };
  },
};
