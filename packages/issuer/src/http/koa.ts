import type { BodyNeeds } from '@oauth-warden/core/internal/hosts';
import { hostOf, keepBodies, koa, type KoaContext } from '@oauth-warden/node/internal/frameworks';
import { answerIncoming, setHeaders } from './node';
import type { Router } from './router';

export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown>;

const host = hostOf(koa, 'Put issuer.koa() before the body parser.');

export function koaMiddleware(router: Router, needs: BodyNeeds | undefined): KoaMiddleware {
  keepBodies(needs);
  return async function oauthWardenIssuer(ctx, next) {
    const handler = router(ctx.originalUrl);
    if (!handler) return next();
    const { status, headers, body } = await answerIncoming(handler, host, ctx);
    if (ctx.res.headersSent) return undefined;
    ctx.status = status;
    ctx.body = body;
    setHeaders(ctx.res, headers);
    return undefined;
  };
}
