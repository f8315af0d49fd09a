import { once } from 'node:events';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { cors } from 'hono/cors';
import { streamSSE } from 'hono/streaming';
import { validator } from 'hono/validator';
import { createGuard, RefusalError, resourceMetadata } from 'oauth-warden/hono';
import { listen } from '../support/frameworks';
import { withBearer } from '../support/plain-oauth1';
import { sleep, untilIdle } from '../support/processes';
import { send } from '../support/socket';
import { chunked, form, hashed, options } from './requests';

// Node's own, whose headers cannot be changed. The server puts another class in its place.
const { redirect } = Response;
const serve = (app) => listen(createServer(getRequestListener(app.fetch)));
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const answer = (c) => c.json({ user: c.get('oauth')?.user, copy: c.get('user'), auth: c.get('auth') });
const appOf = (...middleware) => new Hono().use(...middleware).all('*', answer);

it.each([
  ['a form', () => form('a=1&b=2')],
  ['a hashed body', () => hashed('{ "a": 1 }')],
])('accepts %s sent in chunks once, with bodyLimit() between two guards', async (_, make) => {
  const guard = createGuard(options);
  const app = new Hono().use(guard(), bodyLimit({ maxSize: 100 }), guard({ scopes: ['read'] }));
  const { port } = await serve(app.post('*', async (c) => c.text(await c.req.text())));
  const request = chunked(make());
  expect((await send(port, request)).text).toBe(request.body);
  expect((await send(port, request)).problem).toBe('nonce_used');
});

it.each([
  ['form', form, 'a=1', 'a=2'],
  ['json', hashed, '{ "a": 1 }', '{ "a": 2 }'],
])('checks the body after a %s validator', async (target, make, sent, changed) => {
  const validate = validator(target, (value) => value);
  const { port } = await serve(appOf(validate, createGuard(options)()));
  expect((await send(port, make(sent))).json.user).toBe('demo');
  expect((await send(port, { ...make(sent), body: changed })).status).toBe(401);
});

it('explains the fix if the body is no longer available', async () => {
  const app = appOf(async (c, next) => (await c.req.raw.text(), next()), createGuard(options)());
  const { port } = await serve(app.onError((error, c) => c.text(error.message, 500)));
  expect((await send(port, form('a=1'))).text).toContain('Put guard() before');
});

it.each(['reply', 'throw'])(
  "sends the challenge with cors()'s header, for refusals: %s",
  async (refusals) => {
    const { status, headers } = await appOf(cors(), createGuard({ ...options, refusals })()).request('/');
    expect(status).toBe(401);
    expect(headers.get('www-authenticate')).toContain('Bearer');
    expect(headers.get('access-control-allow-origin')).toBe('*');
  },
);

it('passes a thrown refusal to onError', async () => {
  const app = appOf(createGuard({ ...options, refusals: 'throw' })({ scopes: ['write'] }));
  app.onError((error, c) => c.json([error instanceof RefusalError, error.statusCode]));
  expect(await (await app.request('/', bearer('good'))).json()).toEqual([true, 403]);
});

it.each([
  ['good', { user: 'demo', copy: 'demo' }],
  ['bad', {}],
])('lets the token %s through an open rule', async (token, json) => {
  const app = appOf(createGuard(options)({ open: true }));
  expect(await (await app.request('/', bearer(token))).json()).toEqual(json);
});

it('passes the context to attach and lookups, and accepts a cookie', async () => {
  const guard = createGuard({
    bearer: (token, { native }) => token === native.get('expected') && { user: 'ada' },
    bearerTransports: [{ cookie: 'jwt', origins: ['https://app.example.com'] }],
    attach: (principal, c) => c.set('auth', principal.user),
  });
  const app = appOf((c, next) => (c.set('expected', 'abc'), next()), guard());
  const headers = { cookie: 'jwt=abc' };
  expect(await (await app.request('/', { headers })).json()).toEqual({ user: 'ada', auth: 'ada' });
  const forged = { method: 'POST', headers: { ...headers, origin: 'https://evil.example' } };
  expect((await app.request('/', forged)).ok).toBe(false);
});

it('observes, checks and finds the principal', async () => {
  const heard = [];
  const guard = createGuard({ ...options, onVerdict: ({ ok }) => heard.push(ok) });
  const app = new Hono().use(guard.observe({ scopes: ['write'] })).get('/', async (c) => {
    const verdict = await guard.check(c);
    return c.text(verdict.ok ? guard.principalOf(c).user : verdict.problem);
  });
  expect(await (await app.request('/', bearer('good'))).text()).toBe('demo');
  expect(await (await app.request('/', bearer('bad'))).text()).toBe('invalid_token');
  expect(heard).toEqual([false, true, false, false]);
});

it.each([
  ['its own', (c) => c.text('', 200, { 'cache-control': 'public, max-age=5' }), 'max-age=5, private'],
  ['a fixed', () => redirect('https://example.com/'), 'private'],
])('adds the headers of a passing verdict to %s response', async (_, handler, cacheControl) => {
  const guard = createGuard({ bearer: options.bearer, bearerTransports: ['query'] });
  const { headers } = await new Hono().get('/', guard(), handler).request('/?access_token=good');
  expect(headers.get('cache-control')).toBe(cacheControl);
});

it('serves the resource metadata, and says how to mount the guard', async () => {
  const metadata = resourceMetadata({
    resource: 'https://api.example.com/mcp',
    authorizationServers: 'https://login.example.com',
  });
  const app = appOf(metadata, createGuard(options)).onError((error, c) => c.text(error.message));
  expect((await (await app.request(metadata.url)).json()).resource).toBe('https://api.example.com/mcp');
  expect(await (await app.request('/')).text()).toContain('Call it first');
});

describe.each([
  ['on Node', async (app, method) => send((await serve(app)).port, withBearer('good', { method }))],
  [
    'on a Request',
    async (app, method) => ({ text: await (await app.request('/', { ...bearer('good'), method })).text() }),
  ],
])('a signal %s', (_, ask) => {
  it('ends an event stream when the token is revoked', async () => {
    let record = { user: 'ada' };
    const guard = createGuard({ bearer: () => record });
    const app = new Hono().get('*', guard(), (c) => {
      const signal = guard.signalOf(c, { recheckSeconds: 0.01 });
      return streamSSE(c, async (stream) => {
        record = undefined;
        await once(signal, 'abort');
        await stream.writeSSE({ data: String(signal.reason.status) });
      });
    });
    expect((await ask(app, 'GET')).text).toBe('data: 401\n\n');
  });

  it.each(['GET', 'HEAD'])('stops rechecking after the response to %s', async (method) => {
    const lookup = jest.fn(options.bearer);
    const guard = createGuard({ bearer: lookup });
    const app = new Hono().get(
      '*',
      guard(),
      (c) => (guard.signalOf(c, { recheckSeconds: 0.01 }), c.json({})),
    );
    await ask(app, method);
    await untilIdle(() => lookup.mock.calls.length);
    lookup.mockClear();
    await sleep(50);
    expect(lookup).not.toHaveBeenCalled();
  });
});
