// Never run: docs.test.ts type-checks it.
import { createServer } from 'node:http';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { cached, createVerifier, jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import { createGuard as createFastifyGuard } from 'oauth-warden/fastify';
import { createGuard as createFetchGuard } from 'oauth-warden/fetch';
import { createGuard as createHonoGuard } from 'oauth-warden/hono';
import { createGuard as createKoaGuard } from 'oauth-warden/koa';
import { createGuard as createNodeGuard } from 'oauth-warden/node';
import type {} from 'passport';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): { is<Expected>(proof: Same<Actual, Expected>): void };

type User = { name: string };
const oauth1 = {
  findConsumer: cached(async (key) => (key ? { secret: 's', data: { plan: 1 } } : null)),
  findToken: async () => ({ secret: 's', consumerKey: 'c', user: { name: 'demo' } }),
};
const app = express();

app.get('/:id', createGuard({ oauth1 })(), (req, res) => {
  typeOf(req.oauth.user).is<User | undefined>(true);
  typeOf(req.oauth.consumer?.data?.plan).is<number | undefined>(true);
  typeOf(req.params.id).is<string>(true);
  typeOf(req.user).is<Express.User | undefined>(true);
  res.locals.anything = 1;
});
app.get('/', (req) => typeOf(req.oauth.user).is<unknown>(true));

const mixed = createGuard({
  oauth1,
  bearer: [
    jwt({ issuer: 'i', audience: 'a' }),
    (token, { native }) => ({ user: token.length + (native?.ips.length ?? 0) }),
  ],
  onVerdict: (verdict) =>
    verdict.ok && typeOf(verdict.principal?.user).is<User | string | number | undefined>(true),
});
app.get('/', (req) => typeOf(mixed.principalOf(req).user).is<User | string | number | undefined>(true));

// Where middleware and handlers are declared with Express's own types.
const middleware: express.RequestHandler = mixed();
const handler = (req: express.Request, res: express.Response) => res.json(req.oauth.scopes);
express.Router().use(middleware).get('/', mixed(), express.json(), handler).get('/', [mixed(), handler]);

const forKoa = createKoaGuard({ oauth1 });
new Koa().use(forKoa()).use((ctx) => typeOf(ctx.state.oauth.user).is<User | undefined>(true));
new Koa().use((ctx) => typeOf(forKoa.principalOf(ctx).user).is<User | undefined>(true));

// Rules know the principal and the host's request, and observing tells the handler nothing.
const forExpress = createGuard({ oauth1 });
app.get('/:id', forExpress({ allow: ({ user }, { native }) => user?.name === native?.params.id }), (req) => {
  typeOf(req.oauth.user).is<User | undefined>(true);
});
app.use(forExpress(({ native }) => (native?.path === '/health' ? { optional: true } : { scopes: ['read'] })));
app.get('/:id', forExpress.observe({ allow: ({ user }) => user?.name === 'demo' }), (req) => {
  typeOf(req.params.id).is<string>(true);
  typeOf(req.oauth.user).is<unknown>(true);
});
// @ts-expect-error A user has no such member.
forExpress({ allow: ({ user }) => user?.age === 1 });
// @ts-expect-error A rule function must answer a rule.
forExpress(() => undefined);
new Koa()
  .use(forKoa.observe())
  .use(forKoa(({ native }) => ({ allow: ({ user }) => user?.name === native?.path })));

const forFastify = createFastifyGuard({ oauth1 });
const hook = forFastify({ allow: ({ user }, { native }) => user?.name === native?.routeOptions.url });
Fastify().addHook('onRequest', forFastify.observe()).addHook('preParsing', hook).addHook('preHandler', hook);
Fastify({ http2: true }).addHook('onRequest', hook);
Fastify().get<{ Params: { id: string } }>(
  '/:id',
  { onRequest: hook, preValidation: [hook] },
  async (request) => {
    typeOf(request.params.id).is<string>(true);
    typeOf(request.oauth.user).is<unknown>(true);
    typeOf(forFastify.principalOf(request).user).is<User | undefined>(true);
  },
);

const forNode = createNodeGuard({ oauth1 });
createServer((req, res) => {
  forNode()(req, res, () => typeOf(forNode.principalOf(req).user).is<User | undefined>(true));
}).on('upgrade', async (req, socket) => {
  typeOf((await forNode.upgrade(req, socket))?.principal?.user).is<User | undefined>(true);
});

const forFetch = createFetchGuard({ oauth1 });
const fetched = new Request('https://api.example.com');
await forFetch({ scopes: ['read'] })(fetched, ({ user }) => Response.json(user?.name));
await forFetch(({ method }) => ({ scopes: [method] }))(fetched, (principal) =>
  Response.json(principal?.user?.name),
);
// @ts-expect-error An optional rule may pass without a principal.
await forFetch({ optional: true })(fetched, ({ user }) => Response.json(user));
await forFetch(({ method }) => ({ scopes: [method] }))(fetched, ({ user }) => Response.json(user?.name));
const openForGet = forFetch(({ method }) => (method === 'GET' ? { optional: true } : { scopes: ['write'] }));
// @ts-expect-error So may a rule that a function picks.
await openForGet(fetched, ({ user }) => Response.json(user));
// @ts-expect-error An observer gives none.
await forFetch.observe()(fetched, (principal) => Response.json(principal));

const verifier = createVerifier({ bearer: (token) => ({ user: token }) });
const request = { method: 'GET', scheme: 'https', host: 'h', target: '/', headers: {} } as const;
const verdict = await verifier.verify(request, { scopes: ['read'] });
if (verdict.ok) typeOf(verdict.principal.user).is<string | undefined>(true);
const optional = await verifier.verify(request, { optional: true });
// @ts-expect-error An optional rule may pass without a principal.
if (optional.ok) console.log(optional.principal.user);
// @ts-expect-error Options are checked by name.
createGuard({ oauth1, publicURL: 'https://api.example.com' });

const forHono = createHonoGuard({ oauth1 });
new Hono().get('/:id', forHono(), (c) => {
  typeOf(c.get('oauth').user).is<User | undefined>(true);
  typeOf(forHono.principalOf(c).user).is<User | undefined>(true);
  return c.text(c.req.param('id'));
});
new Hono().get('/', forHono({ open: true }), (c) => {
  // @ts-expect-error -- there may be none
  return c.json(c.get('oauth').scopes);
});
new Hono().get('/', (c) => c.json(c.get('oauth').scopes));
