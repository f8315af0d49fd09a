// Koa is described by its shape, so that the issuer's types need no framework's.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Framework } from '../framework';

export interface KoaContext {
  req: IncomingMessage;
  res: ServerResponse;
  app: { proxy: boolean };
  request: object;
  state: object;
  originalUrl: string;
  protocol: string;
  status: number;
  body: unknown;
}

// Where koa-body kept the text before it took up `rawBody`.
const UNPARSED = Symbol.for('unparsedBody');

interface Parsed {
  rawBody?: unknown;
  body?: { [UNPARSED]?: unknown } | null;
}

const trustsProxy = (ctx: KoaContext): boolean => ctx.app.proxy;

export const koa: Framework<KoaContext> = {
  incoming: (ctx) => ctx.req,
  arrival: (ctx) => ({
    req: ctx.req,
    native: ctx,
    target: ctx.originalUrl,
    protocol: ctx.protocol,
    trustsProxy,
  }),
  stateOf: (ctx) => ctx.state,
  leftovers(ctx) {
    const ofKoa = ctx.request as Parsed;
    const ofNode = ctx.req as Parsed;
    const parsed = ofKoa.body ?? ofNode.body;
    return { raw: ofKoa.rawBody ?? ofNode.rawBody ?? parsed?.[UNPARSED], parsed };
  },
};
