import { Readable } from 'node:stream';
import formbody from '@fastify/formbody';
import Fastify from 'fastify';
import { createGuard } from 'oauth-warden/fastify';
import { listen } from '../support/frameworks';
import { FORM, signed, withBearer } from '../support/plain-oauth1';
import { sleep } from '../support/processes';
import { send } from '../support/socket';
import { chunked, form, hashed, options, slowOptions } from './requests';

const HOOKS = ['onRequest', 'preParsing', 'preValidation', 'preHandler'];

const inject = (app, { method, host, target, headers, body }, more) =>
  app.inject({ method, url: target, headers: { host, ...headers }, payload: body, ...more });

const echo = async ({ oauth, body }) => ({ user: oauth.user, body });

const appWith = (hook, guard = createGuard(options)(), settings = {}) =>
  Fastify(settings)
    .register(formbody)
    .all('/photos', { [hook]: guard }, echo);

describe.each(HOOKS)('as the %s hook of a route, under inject()', (hook) => {
  it('accepts a form and refuses a modified one', async () => {
    const app = appWith(hook);
    expect((await inject(app, form('a=1'))).json()).toEqual({ user: 'demo', body: { a: '1' } });
    expect((await inject(app, { ...form('a=1'), body: 'a=2' })).statusCode).toBe(401);
  });

  it('accepts an empty form', async () => {
    expect((await inject(appWith(hook), form(''))).json().user).toBe('demo');
  });

  it.each(['', 'a=1&b=2'])('accepts the chunked form %p over a socket too', async (body) => {
    const app = await appWith(hook).ready();
    const reply = await send((await listen(app.server)).port, chunked(form(body)));
    expect(reply.json.user).toBe('demo');
  });

  it('refuses an unsigned form sent as a stream of unknown length', async () => {
    const request = { ...signed({ method: 'POST', headers: FORM }), body: Readable.from(['admin=1']) };
    const { statusCode } = await inject(appWith(hook), request);
    expect(statusCode).toBe(HOOKS.indexOf(hook) < 2 ? 401 : 500);
  });

  it('checks a body hash, or says which hook can', async () => {
    expect((await inject(appWith(hook), hashed('{ "a": 1 }'))).json()).toMatchObject(
      HOOKS.indexOf(hook) < 2
        ? { body: { a: 1 } }
        : { message: expect.stringContaining('an onRequest hook') },
    );
  });

  it('runs no handler while a refusal is in a slow onSend hook', async () => {
    const handler = jest.fn(async () => 'photos');
    const app = Fastify()
      .addHook('onSend', (request, reply, payload) => sleep(10).then(() => payload))
      .get('/photos', { [hook]: createGuard(slowOptions)() }, handler);
    expect((await inject(app, withBearer('bad'))).statusCode).toBe(401);
    expect(handler).not.toHaveBeenCalled();
  });
});

it('verifies the path as received, despite a prefix and rewriteUrl', async () => {
  const app = Fastify({ rewriteUrl: ({ url }) => url.replace('/old', '/v1') });
  const plugin = async (inner) => inner.addHook('onRequest', createGuard(options)()).get('/photos', echo);
  app.register(plugin, { prefix: '/v1' }).get('/open', async () => 'open');
  for (const target of ['/v1/photos?a=1', '/old/photos?a=1'])
    expect((await inject(app, signed({ target }))).json().user).toBe('demo');
  expect((await inject(app, { ...signed(), target: '/v1/photos' })).statusCode).toBe(401);
  expect((await app.inject('/open')).body).toBe('open');
});

it.each([
  ['http', 'public.example', { 'x-forwarded-host': 'public.example' }],
  ['https', 'app:3000', { 'x-forwarded-proto': 'https' }],
  [
    'https',
    'public.example',
    { 'x-forwarded-proto': 'http, https', 'x-forwarded-host': 'x, public.example' },
  ],
  ['http', 'public.example:81', { 'x-forwarded-host': 'public.example', 'x-forwarded-port': '81' }],
  ['http', 'app:81', { 'x-forwarded-port': '81' }],
])('reads %s://%s from %j only for a peer in trustProxy', async (scheme, host, headers) => {
  async function statusFrom(remoteAddress, trustProxy) {
    const request = { ...signed({ scheme, host, headers }), host: 'app:3000' };
    return (await inject(appWith('onRequest', undefined, { trustProxy }), request, { remoteAddress }))
      .statusCode;
  }
  expect(await statusFrom('10.0.0.1', true)).toBe(200);
  expect(await statusFrom('10.0.0.1', '10.0.0.0/8')).toBe(200);
  expect(await statusFrom('192.0.2.1', '10.0.0.0/8')).toBe(401);
  expect(await statusFrom('10.0.0.1', false)).toBe(401);
});

it('passes setErrorHandler a refusal with its statusCode', async () => {
  const app = Fastify()
    .setErrorHandler((error, request, reply) => reply.code(error.statusCode).send({ why: error.problem }))
    .get('/photos', { onRequest: createGuard({ ...slowOptions, refusals: 'throw' })() }, echo);
  const reply = await inject(app, withBearer('bad'));
  expect([reply.statusCode, reply.json()]).toEqual([401, { why: 'invalid_token' }]);
});

it("fails closed if the hook is awaited inside the app's own hook", async () => {
  const hook = createGuard(slowOptions)();
  const app = appWith('onRequest', async (request, reply) => await hook(request, reply));
  expect((await inject(app, withBearer('bad'))).json().message).toContain("addHook('onRequest', guard())");
});

it("does not overwrite a user property that is the app's getter", async () => {
  const app = Fastify().decorateRequest('user', { getter: () => 'own' });
  app.get('/photos', { onRequest: createGuard(options)() }, async ({ user }) => user);
  expect((await inject(app, withBearer('good'))).body).toBe('own');
});
