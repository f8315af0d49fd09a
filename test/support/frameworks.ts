import { once } from 'node:events';
import { createServer } from 'node:http';
import express5 from 'express';
import express4 from 'express4';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import * as forExpress from 'oauth-warden/express';
import * as forKoa from 'oauth-warden/koa';

export const nodeStep = (work) => (req, res, next) =>
  new Promise((resolve) => resolve(work(req, res))).then(() => res.writableEnded || next(), next);

/**
 * Each app ends in a handler that answers `{ oauth, user, body }`; errors are kept in `errors`. `step` makes
 * middleware of a function of Node's request and response, which goes on unless that has replied.
 */
function expressFlavour(name, express) {
  return {
    name,
    kind: 'express',
    library: express,
    ...forExpress,
    step: nodeStep,
    listener(middleware, { trustProxy = false, errors = [] } = {}) {
      const app = express().set('trust proxy', trustProxy).set('env', 'test');
      for (const each of middleware) app.use(each);
      app.use((req, res) => res.json({ oauth: req.oauth, user: req.user, body: req.body }));
      app.use((error, req, res, next) => {
        errors.push(error);
        next(error);
      });
      return app;
    },
  };
}

function koaFlavour(name, Koa) {
  return {
    name,
    kind: 'koa',
    library: Koa,
    ...forKoa,
    step: (work) => async (ctx, next) => (await work(ctx.req, ctx.res), ctx.res.writableEnded || next()),
    listener(middleware, { trustProxy = false, errors = [] } = {}) {
      const app = new Koa({ proxy: trustProxy });
      for (const each of middleware) app.use(each);
      app.use((ctx) => {
        ctx.body = { oauth: ctx.state.oauth, user: ctx.state.user, body: ctx.request.body };
      });
      app.on('error', (error) => errors.push(error));
      return app.callback();
    },
  };
}

export const frameworks = [
  expressFlavour('Express 4', express4),
  expressFlavour('Express 5', express5),
  koaFlavour('Koa 2', Koa2),
  koaFlavour('Koa 3', Koa3),
];

const open = [];

/** Listens on a free port of loopback until the test file ends. */
export async function listen(server) {
  open.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return { server, port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}` };
}

export async function serve(framework, middleware, options = {}) {
  const errors = [];
  return { errors, ...(await listen(createServer(framework.listener(middleware, { ...options, errors })))) };
}

afterAll(() => {
  for (const server of open) {
    server.close();
    server.closeAllConnections?.();
  }
});
