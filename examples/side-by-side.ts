// An API on its way from OAuth 1 to OAuth 2: both open the same route, and the handler need not know which did.
// ISSUER=https://login.example.com AUDIENCE=https://api.example.com npx tsx examples/side-by-side.ts
import Koa from 'koa';
import { jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/koa';
import { lookups } from './api/credentials';
import { listen } from './listen';

const { ISSUER: issuer = '', AUDIENCE: audience = '' } = process.env;

const guard = createGuard({
  oauth1: lookups.oauth1,
  // Gives a token's user the shape that the OAuth 1 lookups give theirs.
  bearer: jwt({
    issuer,
    audience,
    map: (token) => ({ ...token, user: token.user ? { name: token.user } : undefined }),
  }),
});

const app = new Koa().use(guard({ scopes: ['read'] })).use((ctx) => {
  const { scheme, consumer, user } = ctx.state.oauth;
  ctx.body = { scheme, consumer: consumer?.key, user: user?.name };
});
console.log(`${await listen(app.callback())}/api/photos`);
