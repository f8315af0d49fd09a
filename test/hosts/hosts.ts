// Every host, in the shape of support/frameworks.ts.
import formbody from '@fastify/formbody';
import { getRequestListener } from '@hono/node-server';
import connect from 'connect';
import Fastify from 'fastify';
import { Hono } from 'hono';
import * as forFastify from 'oauth-warden/fastify';
import * as forFetch from 'oauth-warden/fetch';
import * as forNode from 'oauth-warden/node';
import { frameworks, nodeStep } from '../support/frameworks';

const natives = new WeakMap();

/** The host's own object for a request that has passed its `remember`. */
export const nativeOf = (req) => natives.get(req);

function sendError(res, error) {
  res.writeHead(error.status ?? 500, error.headers).end();
}

const fastify = {
  name: 'Fastify',
  kind: 'fastify',
  ...forFastify,
  step: (work) => async (request, reply) => void (await work(request.raw, reply.raw)),
  listener(middleware, { trustProxy = false, errors = [], hook = 'onRequest' } = {}) {
    const app = Fastify({ trustProxy, bodyLimit: 2 ** 26 }).register(formbody);
    app.addContentTypeParser('*', { parseAs: 'buffer' }, (request, bytes, done) => done(null));
    for (const each of middleware) app.addHook(hook, each);
    app.addHook('onError', async (request, reply, error) => void errors.push(error));
    app.all('/*', async ({ oauth, user, body }) => ({ oauth, user, body }));
    const ready = app.ready();
    return (req, res) => void ready.then(() => app.routing(req, res));
  },
};

const bare = {
  name: 'node:http',
  kind: 'node',
  ...forNode,
  step: nodeStep,
  listener(middleware, { errors = [] } = {}) {
    return (req, res) => {
      const from = (index) => (error) => {
        if (error) return (errors.push(error), sendError(res, error));
        if (index < middleware.length) return void middleware[index](req, res, from(index + 1));
        res.setHeader('content-type', 'application/json');
        res.end(JSON.stringify({ oauth: req.oauth, user: req.user, body: req.body }));
      };
      try {
        from(0)();
      } catch (error) {
        from(0)(error);
      }
    };
  },
};

const onConnect = {
  ...bare,
  name: 'Connect',
  listener(middleware, { errors = [] } = {}) {
    const app = connect();
    for (const each of middleware) app.use(each);
    app.use(bare.listener([]));
    // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Connect knows an error handler by its length
    return app.use((error, req, res, next) => (errors.push(error), sendError(res, error)));
  },
};

const bindings = new WeakMap();

const hono = {
  name: 'Hono',
  kind: 'fetch',
  ...forFetch,
  step: (work) => async (request, next) => {
    const { incoming, outgoing } = bindings.get(request);
    await work(incoming, outgoing);
    return next();
  },
  listener(middleware, { errors = [] } = {}) {
    const app = new Hono();
    for (const each of middleware) {
      app.use((c, next) => {
        bindings.set(c.req.raw, c.env);
        return each(c.req.raw, async (principal) => {
          if (principal) c.set('oauth', principal);
          await next();
          return c.res;
        });
      });
    }
    app.all('*', (c) => c.json({ oauth: c.get('oauth'), user: c.get('oauth')?.user }));
    app.onError((error, c) => (errors.push(error), c.body(null, error.status ?? 500, error.headers)));
    return getRequestListener(app.fetch);
  },
};

export const incomingOf = (native) => native.raw ?? bindings.get(native)?.incoming ?? native.req ?? native;

export const hosts = [...frameworks, fastify, bare, onConnect, hono].map((host) => ({
  ...host,
  remember: (native, ...rest) => (natives.set(incomingOf(native), native), rest.at(-1)()),
}));
