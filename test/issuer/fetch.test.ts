import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { createIssuer } from 'oauth-warden/issuer';
import { listen } from '../support/frameworks';
import { oauthClient } from './oauth-client';

const issuer = createIssuer({
  oauth1: {},
  oauth2: {},
  signedInUser: ({ native }) => native.headers.get('x-user'),
  signInUrl: (returnTo) => `/login?next=${encodeURIComponent(returnTo)}`,
});
let url;

beforeAll(async () => {
  const app = new Hono()
    .use(async (c, next) => (await issuer.fetch(c.req.raw)) ?? next())
    .post('/echo', async (c) => c.text(await c.req.text()));
  ({ url } = await listen(createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false })));
});

const post = (address, fields, headers) =>
  fetch(address, { method: 'POST', body: new URLSearchParams(fields), headers, redirect: 'manual' });

async function allow(address) {
  const headers = { 'x-user': 'demo' };
  const [, form_token] = /name="form_token" value="(\w+)"/.exec(
    await (await fetch(address, { headers })).text(),
  );
  const response = await post(address, { form_token, decision: 'allow' }, headers);
  return new URL(response.headers.get('location')).searchParams;
}

const register = (flows) =>
  issuer.registerConsumer({ owner: 'o', name: 'App', flows, callbacks: [`${url}/back`] });

it('serves OAuth 2 on Hono', async () => {
  const { consumer, secret } = await register(['authorization_code']);
  const path = `/oauth2/authorize?response_type=code&client_id=${consumer.key}`;
  const stranger = await fetch(url + path, { redirect: 'manual' });
  expect(stranger.headers.get('location')).toBe(`/login?next=${encodeURIComponent(path)}`);
  const code = (await allow(url + path)).get('code');
  const fields = { grant_type: 'authorization_code', code, client_id: consumer.key, client_secret: secret };
  expect(await (await post(`${url}/oauth2/token`, fields)).json()).toMatchObject({ token_type: 'Bearer' });
});

it('serves OAuth 1 on Hono', async () => {
  const { consumer, secret } = await register(['three_legged']);
  const credentials = { consumerKey: consumer.key, consumerSecret: secret };
  const app = oauthClient(
    credentials,
    `${url}/oauth/request_token`,
    `${url}/oauth/access_token`,
    `${url}/back`,
  );
  const temporary = await app.requestToken();
  const verifier = (await allow(`${url}/oauth/authorize?oauth_token=${temporary.token}`)).get(
    'oauth_verifier',
  );
  expect((await app.accessToken(temporary, verifier)).token).toMatch(/^[\da-f]{72}$/);
});

it('leaves other requests and their bodies alone, and limits the size of its own', async () => {
  expect(await (await post(`${url}/echo`, { a: 'b' })).text()).toBe('a=b');
  const body = new URLSearchParams({ a: 'b'.repeat(70_000) });
  expect((await issuer.fetch(new Request(`${url}/oauth2/token`, { method: 'POST', body }))).status).toBe(413);
});

it('explains the fix for a value that is not a Request, and for a body that was already read', async () => {
  await expect(issuer.fetch({ url })).rejects.toThrow('c.req.raw');
  const request = new Request(`${url}/oauth2/token`, {
    method: 'POST',
    body: new URLSearchParams({ a: 'b' }),
  });
  await request.text();
  await expect(issuer.fetch(request)).rejects.toThrow('Call issuer.fetch before');
});
