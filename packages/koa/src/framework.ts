import type { Framework } from '@oauth-warden/core/internal';
import type { Context } from 'koa';

const FIX = 'Put guard() before the body parser, or give koa-body { includeUnparsed: true }.';

// Where koa-body kept the text before it took up `rawBody`.
const UNPARSED = Symbol.for('unparsedBody');

interface Parsed {
  rawBody?: unknown;
  body?: { [UNPARSED]?: unknown } | null;
}

const trustsProxy = (ctx: Context): boolean => ctx.app.proxy;

export const koa: Framework<Context> = {
  incoming: (ctx) => ctx.req,
  arrival: (ctx) => ({
    req: ctx.req,
    native: ctx,
    target: ctx.originalUrl,
    protocol: ctx.protocol,
    trustsProxy,
  }),
  leftovers(ctx) {
    const ofKoa = ctx.request as Parsed;
    const ofNode = ctx.req as Parsed;
    const parsed = ofKoa.body ?? ofNode.body;
    return { raw: ofKoa.rawBody ?? ofNode.rawBody ?? parsed?.[UNPARSED], parsed, fix: FIX };
  },
};
