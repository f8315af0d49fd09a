import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Framework } from '@oauth-warden/core/internal';
import { answerIncoming, setHeaders } from './node';
import type { Router } from './router';

interface KoaContext {
  req: IncomingMessage;
  res: ServerResponse;
  app: { proxy: boolean };
  request: object;
  originalUrl: string;
  protocol: string;
  status: number;
  body: unknown;
}

export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown>;

const koa: Framework<KoaContext> = {
  incoming: (ctx) => ctx.req,
  arrival: (ctx) => ({
    req: ctx.req,
    native: ctx,
    target: ctx.originalUrl,
    protocol: ctx.protocol,
    trustsProxy: () => ctx.app.proxy,
  }),
  leftovers({ request }) {
    const { rawBody, body } = request as { rawBody?: unknown; body?: unknown };
    return { raw: rawBody, parsed: body, fix: 'Put issuer.koa() before the body parser.' };
  },
};

export function koaMiddleware(router: Router): KoaMiddleware {
  return async function oauthWardenIssuer(ctx, next) {
    const handler = router(ctx.originalUrl);
    if (!handler) return next();
    const { status, headers, body } = await answerIncoming(handler, koa, ctx);
    if (ctx.res.headersSent) return undefined;
    ctx.status = status;
    ctx.body = body;
    setHeaders(ctx.res, headers);
    return undefined;
  };
}
