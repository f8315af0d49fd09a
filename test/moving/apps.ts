// An app of each framework around a piece of wiring. Its routes answer with the caller that a handler finds.
import { createServer } from 'node:http';
import express from 'express';
import Fastify from 'fastify';
import Koa from 'koa';
import { listen } from '../support/frameworks';

export const onExpress =
  (callerOf, fieldsOf = undefined) =>
  (wire) => {
    const app = express().set('env', 'production').use(express.json(), express.urlencoded());
    wire(app);
    app.all('/login', (req, res) => res.json({}));
    app.use((req, res) => res.json({ caller: callerOf(req) }));
    // Many apps send an error's fields to their clients.
    app.use((error, req, res, next) =>
      fieldsOf ? res.status(error.status).json(fieldsOf(error)) : next(error),
    );
    return listen(createServer(app));
  };

export function onKoa(wire) {
  const app = Object.assign(new Koa(), { silent: true });
  wire(app);
  app.use((ctx) => (ctx.body = ctx.path === '/login' ? {} : { caller: ctx.state.user }));
  return listen(createServer(app.callback()));
}

export async function onFastify(wire) {
  const app = Fastify();
  wire(app);
  app.all('/login', async () => ({}));
  app.all('/api/*', { onRequest: app.authenticate }, async ({ user }) => ({ caller: user }));
  await app.ready();
  return listen(app.server);
}
