import { createServer } from 'node:http';
import Router from '@koa/router';
import { ExpressInstrumentation } from '@opentelemetry/instrumentation-express';
import { KoaInstrumentation } from '@opentelemetry/instrumentation-koa';
import fc from 'fast-check';
import Fastify from 'fastify';
import { createSchema, createYoga } from 'graphql-yoga';
import mount from 'koa-mount';
import Router12 from 'koa-router12';
import Router13 from 'koa-router13';
import Router14 from 'koa-router14';
import { assertGuarded, listRoutes } from 'oauth-warden/tools';
import { frameworks, listen } from '../support/frameworks';
import { send } from '../support/socket';

const bearer = () => undefined;
const accessIn = (app) =>
  Object.fromEntries(listRoutes(app).map(({ method, path, access }) => [`${method} ${path}`, access]));

async function statusOf(listener, target, request = {}) {
  const { port } = await listen(createServer(listener));
  return (await send(port, { host: 'localhost', target, ...request })).status;
}

// npm gives Express 5.1 the newest router, but older lock files hold 2.2.
let express51;
jest.isolateModules(() => {
  jest.doMock('router', () => jest.requireActual('router22'));
  express51 = jest.requireActual('express51');
  jest.dontMock('router');
});

const [, express5, , koa3] = frameworks;
const oldExpress = { ...express5, name: 'Express 5.1 with router 2.2', library: express51 };
const oldKoaRouters = [
  { ...koa3, name: '@koa/router 12', KoaRouter: Router12, rest: '/(.*)' },
  { ...koa3, name: '@koa/router 13', KoaRouter: Router13, rest: '/(.*)' },
  { ...koa3, name: '@koa/router 14', KoaRouter: Router14 },
];

afterEach(() => jest.restoreAllMocks());

/** One way to build an app on either framework. `build` fills a router, and `app` is the whole. */
function kitOf({ kind, library, createGuard, KoaRouter = Router }) {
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
    router: (isExact) => new KoaRouter({ sensitive: isExact, strict: isExact }),
    mountable: (router) => router.routes(),
    appOf: (router) => new library().use(router.routes()),
    listenerOf: (app) => app.callback(),
  };
}

describe.each(frameworks)('$name', (framework) => {
  const { guard, handler, step, router, mountable, appOf } = kitOf(framework);
  const rest = framework.name === 'Express 4' ? '/*' : '/*rest';

  it('follows the mount order, and does not count a lenient guard', () => {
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

  it('prints a table, and lists the forgotten routes', () => {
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

  it("does not trust the app's regular expressions with a path that the client chooses", () => {
    const app = router()
      .use(/^\/(?!public)/, guard())
      .get('/:page', handler);
    expect(accessIn(appOf(app))['GET /:page']).not.toBe('guarded');
  });

  it('lists a last handler without a path, and only warns of it', () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
    const make = () => appOf(router().get('/a', guard(), handler));
    for (const last of [handler, step]) {
      warn.mockClear();
      const app = make().use(last);
      expect(accessIn(app)).toEqual({ 'GET /a': 'guarded', 'ALL /(unmatched)': 'unknown' });
      assertGuarded(app, { open: ['ALL /(unmatched)'] });
      assertGuarded(make().use(guard()).use(last));
      expect(warn).not.toHaveBeenCalled();
      assertGuarded(app);
      expect(warn.mock.calls).toEqual([
        [expect.stringContaining("'ALL /(unmatched)'"), 'OAuthWardenWarning'],
      ]);
    }
    expect(accessIn(make().use(handler).use(guard()))['ALL /(unmatched)']).toBe('unknown');
  });
});

describe.each([...frameworks, ...oldKoaRouters])('$name', (framework) => {
  const { guard, handler, step, router, mountable, appOf, listenerOf } = kitOf(framework);
  const rest = framework.rest ?? (framework.name === 'Express 4' ? '/*' : '/*rest');

  it('keeps routes apart whose paths cannot be read', () => {
    const app = appOf(router().get(/^\/a$/, handler).get(/^\/b$/, handler));
    expect(() => assertGuarded(app, { open: ['GET /(pattern)'] })).toThrow(/open: 'GET \/\(pattern\) #2'$/);
  });

  it('reports a route as guarded only if it responds with 401 to every unauthenticated caller', async () => {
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
    await fc.assert(property, {
      numRuns: Number(process.env.ROUTE_RUNS ?? (frameworks.includes(framework) ? 100 : 40)),
    });
    expect(refusals).toBeGreaterThan(5);
  }, 300_000);
});

describe.each(frameworks.filter(({ kind }) => kind === 'express'))('$name', (framework) => {
  const { library: express } = framework;
  const { guard, handler } = kitOf(framework);

  it('reports what it cannot inspect as unknown', () => {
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

  it('detects whether a doubled slash bypasses a guard', async () => {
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
  ])("detects that %s bypasses a router's guard", async (_, options, target) => {
    const app = appOf(new Router(options).use(guard()).get('/photos', handler));
    const { port } = await listen(createServer(app.callback()));
    expect((await send(port, { host: 'localhost', target })).status).toBe(200);
    expect(listRoutes(app)[0].access).not.toBe('guarded');
  });

  it('detects that a route with a trailing slash matches a second one', () => {
    const app = appOf(new Router().get('/:page', guard()).get('/photos/', handler));
    expect(listRoutes(app)[0].asks).toContain('/photos//');
  });

  it("recognizes the app's guard, and cannot inspect koa-mount", () => {
    const router = new Router({ prefix: '/api' }).get('/photos', handler);
    const app = new Koa()
      .use(mount('/sub', new Koa()))
      .use(guard())
      .use(router.routes())
      .use(router.allowedMethods());
    expect(accessIn(app)).toEqual({ 'ALL /*': 'unknown', 'GET /api/photos': 'guarded' });
  });
});

describe.each([...frameworks.filter(({ kind }) => kind === 'express'), oldExpress])('$name', (framework) => {
  const { library: express, createGuard } = framework;
  const { guard, handler, step, router } = kitOf(framework);
  const leave = (req, res, next) => next('router');
  const swallow = (error, req, res, next) => next();
  const throwing = createGuard({ bearer, refusals: 'throw' });
  const outcomeOf = async (app, request = {}) => [
    await statusOf(app, '/a', request),
    accessIn(app)['GET /a'],
  ];

  it.each([
    ['middleware', () => router().use(leave).use(guard())],
    ['a route', () => router().get('/a', leave).use(guard())],
    ['a param callback', () => router().param('id', leave).use('/:id', guard())],
    ['an inner router', () => router().use(router().use(leave).use(guard()))],
  ])("does not count an earlier router's guard if %s can leave first", async (_, earlier) => {
    const app = express().use(earlier()).use(router().get('/a', handler));
    expect(await outcomeOf(app)).toEqual([200, 'unknown']);
  });

  it.each([
    ['the app', () => express().use(throwing()).use(swallow).get('/a', handler)],
    ['the route', () => express().get('/a', throwing(), swallow, handler)],
    ["the guard's route", () => express().all('/a', throwing(), swallow).get('/a', handler)],
    ["the guard's router", () => express().use(router().use(throwing(), swallow)).get('/a', handler)],
    ['an outer router', () => express().use(router().use(throwing())).use('/a', swallow).get('/a', handler)],
  ])('does not count a guard before an error handler in %s', async (_, make) => {
    expect(await outcomeOf(make())).toEqual([200, 'unknown']);
  });

  it('does not count a guard that responds itself either, because a failed lookup reaches the error handler', async () => {
    const failing = createGuard({ bearer: () => Promise.reject(new Error('down')) });
    const app = express().use(failing(), swallow).get('/a', handler);
    expect(await outcomeOf(app, { headers: { authorization: 'Bearer x' } })).toEqual([200, 'unknown']);
  });

  it.each([
    [
      'comes first in an earlier router',
      () => express().use(router().use(guard(), leave)).get('/a', handler),
    ],
    [
      "follows another path's route",
      () => express().use(router().get('/b', leave).use(guard())).get('/a', handler),
    ],
    ["is in the route's router", () => express().use(router().use(step, guard()).get('/a', handler))],
    ['follows the error handler', () => express().use(swallow, throwing()).get('/a', handler)],
    [
      "throws past another path's error handler",
      () => express().use(throwing()).use('/b', swallow).get('/a', handler),
    ],
    [
      "throws past an inner router's error handler",
      () => express().use(throwing(), router().use(swallow).get('/a', handler)),
    ],
  ])('counts a guard that %s', async (_, make) => {
    expect(await outcomeOf(make().set('env', 'test'))).toEqual([401, 'guarded']);
  });

  it('lists GraphQL Yoga', async () => {
    const yoga = createYoga({ schema: createSchema({ typeDefs: 'type Query { a: Int }' }) });
    const app = express().use(yoga).use(swallow);
    expect(await statusOf(app, '/graphql?query=%7Ba%7D')).toBe(200);
    expect(accessIn(app)).toEqual({ 'ALL /(unmatched)': 'unknown' });
    expect(() => assertGuarded(app)).not.toThrow();
    expect(accessIn(express().use(guard(), yoga))).toEqual({ 'ALL /(unmatched)': 'guarded' });
  });
});

it('neither merges routers nor reports them as open on Express 5.1 with router 2.2', async () => {
  const { guard, handler, router } = kitOf(oldExpress);
  const users = () => router().get('/users', handler);
  const app = express51()
    .use('/public', users())
    .use('/forgotten', users())
    .use('/api', guard(), users())
    .use('/shops', guard())
    .get('/shops/:id', handler)
    .get('/shops', handler)
    .use(guard())
    .use('/late', users());
  expect([await statusOf(app, '/forgotten/users'), await statusOf(app, '/api/users')]).toEqual([200, 401]);
  expect(accessIn(app)).toEqual({
    'GET /(pattern)/users': 'unknown',
    'GET /(pattern)/users #2': 'unknown',
    'GET /(pattern)/users #3': 'unknown',
    'GET /shops/:id': 'unknown',
    'GET /shops': 'guarded',
    'GET /(pattern)/users #4': 'guarded',
  });
  expect(() => assertGuarded(app, { open: ['GET /(pattern)/users'] })).toThrow('users #2');
});

it.each([...oldKoaRouters, koa3])("finds a router's own guard on $name", async (framework) => {
  const { guard, handler, router, appOf } = kitOf(framework);
  const inner = router().use(guard()).get('/photos/:id', handler);
  const app = appOf(inner).use(router().get('/users/:id', handler).routes()).use(inner.allowedMethods());
  expect(await statusOf(app.callback(), '/photos/1')).toBe(401);
  expect(accessIn(app)).toEqual({ 'GET /photos/:id': 'guarded', 'GET /users/:id': 'open' });
});

describe.each(frameworks)('$name with OpenTelemetry', (framework) => {
  const { kind, library } = framework;
  const { guard, handler, router, appOf } = kitOf(framework);
  // Jest bypasses the hook on `require`, so the test applies the instrumentation's patch itself.
  const Instrumentation = kind === 'express' ? ExpressInstrumentation : KoaInstrumentation;
  const [definition] = new Instrumentation({ enabled: false }).getModuleDefinitions();
  beforeEach(() => void definition.patch(library));
  afterEach(() => void definition.unpatch(library));

  if (kind === 'express') {
    it('sees through the wrappers', async () => {
      const app = library()
        .use(library.json())
        .use(library.static('docs'))
        .use(guard())
        .use('/api', router().get('/photos/:id', handler))
        .use((error, req, res, next) => next(error));
      expect((app._router ?? app.router).stack.at(-2).handle.__wrapped).toBe(true);
      expect([await statusOf(app, '/testing.md'), await statusOf(app, '/api/photos/1')]).toEqual([200, 401]);
      expect(accessIn(app)).toEqual({ 'ALL /*': 'unknown', 'GET /api/photos/:id': 'guarded' });
    });
  } else {
    it('says why it cannot tell', () => {
      const inner = router().get('/photos', guard(), handler);
      for (const app of [appOf(inner), inner, new library().use(guard()).use(handler)])
        expect(() => assertGuarded(app)).toThrow("OpenTelemetry's has wrapped");
    });
  }
});

it('says that it cannot list the routes of Fastify', () => {
  expect(() => listRoutes(Fastify())).toThrow('Fastify does not show its hooks');
});
