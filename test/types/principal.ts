// Never run: docs.test.ts type-checks it.
import express from 'express';
import Koa from 'koa';
import { cached, createVerifier, jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import { createGuard as createKoaGuard } from 'oauth-warden/koa';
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

const verifier = createVerifier({ bearer: (token) => ({ user: token }) });
const request = { method: 'GET', scheme: 'https', host: 'h', target: '/', headers: {} } as const;
const verdict = await verifier.verify(request, { scopes: ['read'] });
if (verdict.ok) typeOf(verdict.principal.user).is<string | undefined>(true);
const optional = await verifier.verify(request, { optional: true });
// @ts-expect-error An optional rule may pass without a principal.
if (optional.ok) console.log(optional.principal.user);
// @ts-expect-error Options are checked by name.
createGuard({ oauth1, publicURL: 'https://api.example.com' });
