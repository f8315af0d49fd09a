import { createServer } from 'node:http';
import Router from '@koa/router';
import fc from 'fast-check';
import Fastify from 'fastify';
import mount from 'koa-mount';
import { assertGuarded, listRoutes } from 'oauth-warden/tools';
import { frameworks, listen } from '../support/frameworks';
import { send } from '../support/socket';

const bearer = () => undefined;
const accessIn = (app) =>
  Object.fromEntries(listRoutes(app).map(({ method, path, access }) => [`${method} ${path}`, access]));

/** One way to build an app on either framework. `build` fills a router, and `app` is the whole. */
function kitOf({ kind, library, createGuard }) {
  const guard = createGuard({ bearer });
  if (kind === 'express') {
    return {
      guard,
      handler: (req, res) => res.end('reached'),
      step: (req, res, next) => next(),
      router: (isExact) => library.Router({ caseSensitive: isExact, strict: isExact }),
      mountable: (router) => router,
      appOf: (router) => library().use(router),
      listenerOf: (app) => app,
    };
  }
  return {
    guard,
    handler: (ctx) => void (ctx.body = 'reached'),
    step: (ctx, next) => next(),
    router: (isExact) => new Router({ sensitive: isExact, strict: isExact }),
    mountable: (router) => router.routes(),
    appOf: (router) => new library().use(router.routes()),
    listenerOf: (app) => app.callback(),
  };
}

describe.each(frameworks)('$name', (framework) => {
  const { guard, handler, step, router, mountable, appOf, listenerOf } = kitOf(framework);
  const rest = framework.name === 'Express 4' ? '/*' : '/*rest';

  it('follows the order of mounting, and takes no lenient guard for one', () => {
    const app = router()
      .get('/early', handler)
      .get('/late', handler, guard())
      .get('/observed', guard.observe(), handler)
      .get('/optional', guard({ optional: true }), handler)
      .get('/open', guard({ open: true }), handler)
      .get(
        '/picked',
        guard(() => ({})),
        handler,
      )
      .post('/own', step, guard(), handler)
      .use('/api', guard())
      .get('/apiary', handler)
      .get('/:page', handler)
      .use('/api', mountable(router().get('/photos/:id', handler)))
      .use('/shops/:shop', mountable(router().use(guard()).get('/orders', handler)))
      .all(`/admin${rest}`, guard())
      .put('/admin/users', handler)
      .use(guard())
      .all('/last', handler);
    expect(accessIn(appOf(app))).toEqual({
      'GET /early': 'open',
      'GET /late': 'open',
      'GET /observed': 'open',
      'GET /optional': 'open',
      'GET /open': 'open',
      'GET /picked': 'per-request',
      'POST /own': 'guarded',
      'GET /apiary': 'open',
      'GET /:page': 'open',
      'GET /api/photos/:id': 'guarded',
      'GET /shops/:shop/orders': 'guarded',
      'PUT /admin/users': 'guarded',
      'ALL /last': 'guarded',
    });
  });

  it('prints a table, and names what is forgotten', () => {
    const rule = { scopes: ['read', 'write'], requireUser: true };
    const app = appOf(
      router().get('/health', handler).get('/a', handler).post('/b', guard(), guard(rule), handler),
    );
    expect(String(listRoutes(app)).split('\n')).toEqual([
      'METHOD  PATH     ACCESS   ASKS FOR',
      'GET     /health  open     nothing',
      'GET     /a       open     nothing',
      'POST    /b       guarded  scopes read write, requireUser',
    ]);
    expect(() => assertGuarded(app, { open: ['GET /health'] })).toThrow(/open: 'GET \/a'$/);
    expect(() => assertGuarded(app, { open: ['GET /health', 'GET /a'] })).not.toThrow();
    expect(() => assertGuarded(app, { open: ['/health'] })).toThrow('GET /health');
    expect(() => assertGuarded(appOf(router()))).toThrow('no route');
  });

  it("trusts no expression of the app's with a path that the client chooses", () => {
    const app = router()
      .use(/^\/(?!public)/, guard())
      .get('/:page', handler);
    expect(accessIn(appOf(app))['GET /:page']).not.toBe('guarded');
  });

  it('calls a route guarded only if it answers 401 to each stranger', async () => {
    const guards = {
      strict: () => guard(),
      optional: () => guard({ optional: true }),
      open: () => guard({ open: true }),
      observer: () => guard.observe(),
      picked: () => guard(() => ({ open: true })),
      step: () => step,
    };
    const aGuard = fc.constantFrom('strict', 'strict', 'strict', ...Object.keys(guards));
    const aMount = fc.constantFrom('', '', '/a', '/b', '/a/b', '/:p');
    const aPath = fc.constantFrom('/', '/a', '/b', '/a/b', '/b/', '/:id', '/a/:id', `/a${rest}`);
    const aMethod = fc.constantFrom('get', 'post', 'all');
    const some = fc.array(aGuard, { maxLength: 1 });
    const { aRouter } = fc.letrec((tie) => ({
      aRouter: fc.record({
        isExact: fc.boolean(),
        parts: fc.array(tie('aPart'), { minLength: 2, maxLength: 4 }),
      }),
      aPart: fc.oneof(
        { maxDepth: 2 },
        fc.record({ method: aMethod, path: aPath, before: some, after: some }),
        fc.record({ at: aMount, use: aGuard }),
        fc.record({ method: aMethod, path: aPath, use: aGuard }),
        fc.record({ at: aMount, inner: tie('aRouter') }),
      ),
    }));

    let reached;
    /** Notes the name that each handler's route should have in the list. */
    function build({ isExact, parts }, prefix) {
      const made = router(isExact);
      for (const { method, path, before, after, at, use, inner } of parts) {
        const make = (name) => guards[name]();
        if (at !== undefined)
          made.use(...(at ? [at] : []), inner ? mountable(build(inner, prefix + at)) : make(use));
        else if (use) made[method](path, make(use));
        else {
          const note = () => (reached = nameOf(method, prefix + path));
          const noting =
            handler.length === 1
              ? (ctx) => (note(), handler(ctx))
              : (req, res) => (note(), handler(req, res));
          made[method](path, ...before.map(make), noting, ...after.map(make));
        }
      }
      return made;
    }
    const nameOf = (method, path) => `${method.toUpperCase()} ${path.replace(/\/$/, '')}`;

    let listener;
    const { port } = await listen(createServer((req, res) => listener(req, res)));
    let refusals = 0;
    const property = fc.asyncProperty(aRouter, async (plan) => {
      const app = appOf(build(plan, ''));
      listener = listenerOf(app);
      const routes = listRoutes(app);
      const reachable = routes
        .filter(({ access }) => access !== 'guarded')
        .map(({ method, path }) => nameOf(method, path));
      for (const { method, path } of routes.filter(({ access }) => access === 'guarded')) {
        const written = path.replace(/:\w+|\*\w*/g, 'c');
        const doubled = [...written.matchAll(/\//g)].map(
          ({ index }) => `${written.slice(0, index)}/${written.slice(index)}`,
        );
        for (const target of new Set([
          written,
          written.toUpperCase(),
          `${written}/`,
          path.replace(/:\w+|\*\w*/g, 'b'),
          ...doubled,
        ])) {
          reached = undefined;
          const { status } = await send(port, {
            method: method === 'ALL' ? 'PUT' : method,
            host: 'localhost',
            target,
          });
          // An open route may stand before it, on the same path.
          if (reached) expect(reachable).toContain(reached);
          else expect([401, 404]).toContain(status);
          if (status === 401) refusals++;
        }
      }
    });
    await fc.assert(property, { numRuns: Number(process.env.ROUTE_RUNS ?? 100) });
    expect(refusals).toBeGreaterThan(5);
  }, 300_000);
});

describe.each(frameworks.filter(({ kind }) => kind === 'express'))('$name', (framework) => {
  const { library: express } = framework;
  const { guard, handler } = kitOf(framework);

  it('calls what it cannot see into unknown', () => {
    const app = express()
      .use(express.json())
      .use('/sub', express().get('/', guard(), handler))
      .use('/files', express.static('.'))
      .use('/metrics', handler)
      .use('/api', express.json(), guard(), express.Router().get(['/a', '/b'], handler));
    app.route('/photos').get(handler).post(guard(), handler);
    expect(accessIn(app)).toEqual({
      'ALL /sub/*': 'unknown',
      'ALL /files/*': 'unknown',
      'ALL /metrics/*': 'unknown',
      'GET /api/a': 'guarded',
      'GET /api/b': 'guarded',
      'GET /photos': 'open',
      'POST /photos': 'guarded',
    });
  });

  it('knows whether a doubled slash passes a guard by', async () => {
    const app = express().use('/api/v1', guard()).use('/api', express.Router().get('/v1/photos', handler));
    const { port } = await listen(createServer(app));
    const { status } = await send(port, { host: 'localhost', target: '/api//v1/photos' });
    expect([status, listRoutes(app)[0].access]).toEqual(
      framework.name === 'Express 4' ? [200, 'unknown'] : [404, 'guarded'],
    );
  });
});

describe.each(frameworks.filter(({ kind }) => kind === 'koa'))('$name', (framework) => {
  const { library: Koa } = framework;
  const { guard, handler, appOf } = kitOf(framework);

  it.each([
    ['a prefix in capitals', { prefix: '/api' }, '/API/photos'],
    ['an exclusive router', { exclusive: true }, '/photos'],
  ])("sees that %s passes a router's guard by", async (_, options, target) => {
    const app = appOf(new Router(options).use(guard()).get('/photos', handler));
    const { port } = await listen(createServer(app.callback()));
    expect((await send(port, { host: 'localhost', target })).status).toBe(200);
    expect(listRoutes(app)[0].access).not.toBe('guarded');
  });

  it('sees that a route with a trailing slash takes a second one', () => {
    const app = appOf(new Router().get('/:page', guard()).get('/photos/', handler));
    expect(listRoutes(app)[0].asks).toContain('/photos//');
  });

  it("takes the app's guard, and cannot see into koa-mount", () => {
    const router = new Router({ prefix: '/api' }).get('/photos', handler);
    const app = new Koa()
      .use(mount('/sub', new Koa()))
      .use(guard())
      .use(router.routes())
      .use(router.allowedMethods());
    expect(accessIn(app)).toEqual({ 'ALL /*': 'unknown', 'GET /api/photos': 'guarded' });
  });
});

it('says that it cannot list the routes of Fastify', () => {
  expect(() => listRoutes(Fastify())).toThrow('Fastify does not show its hooks');
});
