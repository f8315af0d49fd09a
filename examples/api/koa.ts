import { bodyParser } from '@koa/bodyparser';
import Koa from 'koa';
import { createGuard, type GuardOptions } from 'oauth-warden/koa';
import { lookups } from './credentials';

export function koaApi(options: GuardOptions = lookups): Koa {
  const guard = createGuard({ realm: 'photos', ...options });
  const mayRead = guard({ scopes: ['read'] });
  const mayWrite = guard({ scopes: ['write'] });
  const app = new Koa();

  app.use(guard());
  app.use(bodyParser());
  app.use(async (ctx) => {
    if (ctx.path !== '/api/photos') return;
    if (ctx.method === 'GET') {
await mayRead(ctx, () => {
ctx.body = { caller: ctx.state.oauth, photos: ['harbour.jpg'] };
return Promise.resolve();
});
} else if (ctx.method === 'POST') {
    await mayWrite(ctx, () => {
      ctx.status = 201;
      ctx.body = { caller: ctx.state.oauth, received: ctx.request.body };
      return Promise.resolve();
    });
}
  });
  return app;
}
