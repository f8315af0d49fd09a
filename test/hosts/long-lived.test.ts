// What a guard remembers about a request, when that request lives long or changes under it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createServer, request as httpRequest } from 'node:http';
import { pipeline, Writable } from 'node:stream';
import { inspect } from 'node:util';
import { getRequestListener } from '@hono/node-server';
import Router from '@koa/router';
import express from 'express';
import fc from 'fast-check';
import { Hono } from 'hono';
import Koa from 'koa';
import { createVerifier, introspection, jwt, memoryReplayStore } from 'oauth-warden';
import * as forExpress from 'oauth-warden/express';
import * as forHono from 'oauth-warden/hono';
import * as forKoa from 'oauth-warden/koa';
import { createGuard } from 'oauth-warden/node';
import { createTestIssuer } from 'oauth-warden/tools';
import { listen, serve } from '../support/frameworks';
import { CONSUMER_SECRET, FORM, lookups, signed, TOKEN_SECRET, withBearer } from '../support/plain-oauth1';
import { until } from '../support/processes';
import { send } from '../support/socket';
import { hosts, nativeOf } from './hosts';
import { warningsOf } from './requests';

const where = { issuer: 'https://login.example.com', audience: 'api' };
const issuer = createTestIssuer({ ...where, algorithm: 'ES256' });
const OFTEN = { recheckSeconds: 0.01 };
const onNode = hosts.filter(({ kind }) => kind !== 'fetch');

/** As much of Node's request as a guard reads. */
const incoming = ({ method, host, target, headers }) => ({
  method,
  url: target,
  headers: { host, ...headers },
  rawHeaders: [],
});
const stateOf = (req) => req[Symbol.for('oauth-warden.state.1')]();

afterEach(() => jest.useRealTimers());

describe('guard.check on one request', () => {
  const viaMap = (find) => ({
    bearer: jwt({ ...where, fetch: issuer.fetch, map: (token) => find() && token }),
  });
  const viaFindToken = (find) => ({
    oauth1: { ...lookups, findToken: (token) => find() && lookups.findToken(token) },
  });

  it.each([
    ['a lookup', (find) => ({ bearer: async () => find() && { user: 'ann' } }), () => withBearer('t')],
    ['map', viaMap, () => withBearer(issuer.token())],
    ['findToken', viaFindToken, () => signed({ scheme: 'http' })],
  ])(
    'reuses a result of %s for one second, and does not claim the nonce again',
    async (_, optionsOf, request) => {
      let now = Date.now();
      const find = jest.fn(() => true);
      const store = memoryReplayStore();
      const claim = jest.fn((each) => store.claim(each));
      const guard = createGuard({ ...optionsOf(find), replayStore: { claim }, now: () => now });
      const req = incoming(request());
      const passes = async () => (await guard.check(req)).ok;

      expect(await Promise.all([passes(), passes()])).toEqual([true, true]);
      expect(find).toHaveBeenCalledTimes(1);
      now += 600_000;
      expect(await passes()).toBe(true);
      expect(claim.mock.calls.length).toBeLessThan(2);
      find.mockReturnValue(null);
      now += 1000;
      expect(await passes()).toBe(false);
    },
  );

  it('calls the lookup again after a second, even if the clock option stands still', async () => {
    jest.useFakeTimers();
    const bearer = jest.fn(() => null).mockReturnValueOnce({ user: 'ann' });
    const [guard, req] = [createGuard({ bearer, now: () => 0 }), incoming(withBearer('t'))];
    expect((await guard.check(req)).ok).toBe(true);
    jest.advanceTimersByTime(1000);
    expect((await guard.check(req)).ok).toBe(false);
  });

  it.each([
    [
      'throws',
      () => {
        throw new Error('down');
      },
    ],
    ['rejects', () => Promise.reject(new Error('down'))],
  ])('retries a lookup or a replay store that %s', async (_, fail) => {
    const bearer = jest.fn(() => ({ user: 'ann' })).mockImplementationOnce(fail);
    const claim = jest.fn(() => 'claimed').mockImplementationOnce(fail);
    const guard = createGuard({ bearer, oauth1: lookups, replayStore: { claim }, onVerdict() {} });
    const [withToken, withSignature] = [incoming(withBearer('t')), incoming(signed({ scheme: 'http' }))];
    await expect(guard.check(withToken)).rejects.toThrow('down');
    expect((await guard.check(withToken)).ok).toBe(true);
    expect((await guard.check(withSignature)).status).toBe(503);
    expect((await guard.check(withSignature)).ok).toBe(true);
  });

  it('uses only its last rule for a recheck', async () => {
    jest.useFakeTimers();
    const [guard, req] = [createGuard({ bearer: () => ({ user: 'ann' }) }), incoming(withBearer('t'))];
    const allow = jest.fn(() => true);
    for (let count = 0; count < 10_000; count++) await guard.check(req, { allow });
    guard.signalOf(req, { recheckSeconds: 1 });
    allow.mockClear();
    await jest.advanceTimersByTimeAsync(1000);
    expect(allow).toHaveBeenCalledTimes(1);
  });
});

it('refuses a revoked token within the documented delay, and keeps its state bounded', async () => {
  const token = fc.nat(2).map((index) => `token-${index}`);
  const step = fc.oneof(
    fc.constantFrom(
      ['guard'],
      ['observe'],
      ['check'],
      ['check'],
      ['watch'],
      ['flood'],
      ['header', undefined],
    ),
    fc.tuple(fc.constantFrom('header', 'revoke'), token),
    fc.tuple(fc.constant('tick'), fc.constantFrom(1, 400, 999, 1000, 2500)),
  );
  const seen = { passed: 0, refused: 0, aborted: 0 };

  async function run(steps, isAsync) {
    jest.useFakeTimers();
    const revokedAt = new Map();
    const find = (text) => (text.startsWith('token-') && !revokedAt.has(text) ? { user: text } : null);
    const guard = createGuard({ bearer: isAsync ? async (text) => find(text) : find, refusals: 'throw' });
    const req = incoming(withBearer('token-0', { headers: { upgrade: 'websocket' } }));
    const [enforcing, observing] = [guard(), guard.observe()];
    const through = (middleware) => new Promise((resolve) => middleware(req, {}, (error) => resolve(!error)));
    const sinceRevocation = (text) => Date.now() - (revokedAt.get(text) ?? Infinity);
    const watches = [];

    for (const [action, argument] of steps) {
      const held = req.headers.authorization;
      if (action === 'header') req.headers.authorization = argument && `Bearer ${argument}`;
      if (action === 'revoke' && !revokedAt.has(argument)) revokedAt.set(argument, Date.now());
      if (action === 'tick') await jest.advanceTimersByTimeAsync(argument);
      if (action === 'observe') await through(observing);
      if (action === 'watch' && req.oauth)
        watches.push([req.oauth.user, Date.now(), guard.signalOf(req, { recheckSeconds: 1 })]);
      if (action === 'flood') {
        for (let count = 0; count < 40; count++) {
          req.headers.authorization = `Bearer wrong-${Date.now()}-${count}-${steps.length}`;
          await guard.check(req);
          req.headers.authorization = held;
          await through(enforcing);
        }
      }
      if (action === 'guard' || action === 'check') {
        const passes = action === 'guard' ? await through(enforcing) : (await guard.check(req, {})).ok;
        const age = held ? sinceRevocation(held.slice('Bearer '.length)) : Infinity;
        if (age >= 1000 || age < 0) expect(passes).toBe(age < 0);
        seen[passes ? 'passed' : 'refused']++;
      }
      for (const [text, openedAt, signal] of watches) {
        const age = Math.min(sinceRevocation(text), Date.now() - openedAt);
        if (age >= 1000 || age < 0) expect(signal.aborted).toBe(age >= 0);
      }
    }
    seen.aborted += watches.filter(([, , signal]) => signal.aborted).length;
    await guard.check(req);
    const { lookups: kept = [], callers } = stateOf(req);
    expect(kept.length).toBeLessThanOrEqual(64);
    expect(callers[0]?.passed.length ?? 0).toBeLessThanOrEqual(16);
    jest.clearAllTimers();
  }

  const steps = fc.array(step, { minLength: 10, maxLength: 40 });
  await fc.assert(fc.asyncProperty(steps, fc.boolean(), run), { seed: 7662, numRuns: 150 });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(10);
});

it("does not reuse for the guard an observer's lookup made before the tenant was set", async () => {
  const tenant = new AsyncLocalStorage();
  const bearer = (token) => (token === `of-${tenant.getStore() ?? 'north'}` ? { user: 'ann' } : null);
  const guard = forExpress.createGuard({ bearer });
  const app = express()
    .use(guard.observe())
    .use('/:tenant', (req, res, next) => tenant.run(req.params.tenant, next))
    .use(guard(), (req, res) => res.json({}));
  const { port } = await listen(createServer(app));
  const statusOn = async (target) => (await send(port, withBearer('of-north', { target }))).status;
  expect({ north: await statusOn('/north'), south: await statusOn('/south') }).toEqual({
    north: 200,
    south: 401,
  });
});

/** Opens a stream whose token stays valid for a few rechecks and is then revoked. */
async function expectStreamFollowsToken(listenerFor, { path = '/', method = 'GET' } = {}) {
  const bearer = jest.fn(() => ({ user: 'ann' }));
  const opened = {};
  const { port } = await listen(createServer(listenerFor({ bearer, onVerdict() {} }, opened)));
  const client = httpRequest({
    host: '127.0.0.1',
    port,
    path,
    method,
    headers: { authorization: 'Bearer t' },
  });
  client.on('error', () => {}).on('response', (response) => response.on('error', () => {}).resume());
  if (method === 'POST') client.write('a bad upload');
  else client.end();
  await until(() => opened.signal?.aborted || bearer.mock.calls.length > 6);
  expect(opened.signal.reason).toBeUndefined();
  bearer.mockReturnValue(null);
  await until(() => opened.signal.aborted);
  expect(opened.signal.reason.status).toBe(401);
  client.destroy();
}

const forEver = () => new Promise(() => {});

describe.each(onNode)('a stream on $name', (host) => {
  const handling = (work) => (options, opened) => {
    const guard = host.createGuard(options);
    const open = (req) => (opened.signal = guard.signalOf(nativeOf(req), OFTEN));
    return host.listener([host.remember, guard(), host.step((req) => work(req, open).then(forEver))]);
  };
  const failUpload = (req) =>
    new Promise((resolve) =>
      pipeline(req, new Writable({ write: (chunk, _, done) => done(new Error('bad')) }), resolve),
    );

  it.each([
    ['after', async (req, open) => (open(req), failUpload(req))],
    ['before', async (req, open) => (await failUpload(req), open(req))],
  ])('survives a pipeline that takes the socket away %s signalOf', (_, work) =>
    expectStreamFollowsToken(handling(work), { method: 'POST' }),
  );

  it.each([
    ['after', async (req, open) => (open(req), delete req.headers.authorization)],
    ['before', async (req, open) => (delete req.headers.authorization, open(req))],
  ])('keeps using its token if the app deletes Authorization %s signalOf', (_, work) =>
    expectStreamFollowsToken(handling(work)),
  );

  it('does not expose the record to util.inspect', async () => {
    let shown;
    const show = host.step((req) => void (shown = inspect(req, { depth: 6, showHidden: true })));
    await send((await serve(host, [host.createGuard({ oauth1: lookups })(), show])).port, signed());
    expect(shown).toContain('oauth_consumer_key');
    expect(shown).not.toMatch(new RegExp(`${CONSUMER_SECRET}|${TOKEN_SECRET}`));
  });
});

it.each([
  [
    'Express',
    (options, opened) => {
      const guard = forExpress.createGuard(options);
      const events = express
        .Router()
        .get('/events/:id', (req) => (opened.signal = guard.signalOf(req, OFTEN)));
      return express().use(
        '/users/:id',
        guard({ allow: ({ user }, { native }) => user === native.params.id }),
        events,
      );
    },
  ],
  [
    'Koa',
    (options, opened) => {
      const guard = forKoa.createGuard(options);
      const router = new Router()
        .get('/users/:id/*rest', guard({ allow: ({ user }, { native }) => user === native.params.id }))
        .get('/users/:name/events/:id', (ctx) => ((opened.signal = guard.signalOf(ctx, OFTEN)), forEver()));
      return new Koa().use(router.routes()).callback();
    },
  ],
  [
    'Hono',
    (options, opened) => {
      const guard = forHono.createGuard(options);
      const app = new Hono()
        .use('/users/:id/*', guard({ allow: ({ user }, { native }) => user === native.req.param('id') }))
        .get('/users/:name/events/:id', (c) => ((opened.signal = guard.signalOf(c, OFTEN)), forEver()));
      return getRequestListener(app.fetch);
    },
  ],
])('rechecks an owner rule on %s with the parameters that it first saw', (_, listenerFor) =>
  expectStreamFollowsToken(listenerFor, { path: '/users/ann/events/7' }),
);

describe('an error that quotes the token', () => {
  const TOKEN = 'Zq81+live/Token==';
  const failWith = (quote) => (token) =>
    Promise.reject(new Error(`db.example.com failed at ${quote(token)}`));
  async function causeOf(options, request) {
    const onVerdict = jest.fn();
    await createVerifier({ ...options, onVerdict }).verify(request, { open: true });
    return onVerdict.mock.calls[0][0].cause;
  }

  it.each([
    [(token) => `/tokens/${token}`, '/tokens/…'],
    [(token) => `token=${token}&a=1`, 'token=…&a=1'],
    [(token) => `session-${token}.json`, 'session-….json'],
    [(token) => `?t=${encodeURIComponent(token)}`, '?t=…'],
  ])('has it redacted in %s, wherever the token was sent', async (quote, expected) => {
    for (const token of [TOKEN, 'k3y']) {
      const inQuery = `access_token=${encodeURIComponent(token)}`;
      const bare = { ...withBearer(token), headers: {} };
      for (const request of [
        withBearer(token),
        { ...bare, target: `/?${inQuery}` },
        { ...bare, method: 'POST', headers: FORM, body: inQuery },
        { ...bare, headers: { cookie: `jwt=${encodeURIComponent(token)}` } },
      ]) {
        const bearerTransports = ['header', 'query', 'form', { cookie: 'jwt' }];
        const cause = await causeOf({ bearer: failWith(quote), bearerTransports }, request);
        expect(cause).toBe(`A lookup or a rule failed: db.example.com failed at ${expected}`);
      }
    }
  });

  const quotingFetch = (url, { body }) => failWith(String)(body);
  it.each([
    ['a part of it', { bearer: failWith((token) => token.slice(0, 10)) }, withBearer(TOKEN), 'Zq81'],
    [
      'findToken',
      { oauth1: { ...lookups, findToken: failWith((token) => `t:${token}`) } },
      signed(),
      'token-1',
    ],
    [
      'a replay store',
      { oauth1: lookups, replayStore: { claim: failWith(({ id }) => id) } },
      signed(),
      'token-1',
    ],
    [
      "introspection's fetch",
      {
        bearer: introspection({
          endpoint: where.issuer,
          clientId: 'a',
          clientSecret: 'b',
          fetch: quotingFetch,
        }),
      },
      withBearer(TOKEN),
      'Zq81',
    ],
  ])('has it redacted from %s', async (_, options, request, secret) => {
    const cause = await causeOf(options, request);
    expect(cause).toContain('db.example.com failed');
    expect(cause).not.toContain(secret);
  });

  it('has it redacted in the warnings about an observer and about onVerdict', async () => {
    const fail = failWith((token) => `/tokens/${token}`);
    const warnings = await warningsOf(async () => {
      const req = incoming(withBearer(TOKEN));
      await new Promise((resolve) => createGuard({ bearer: fail }).observe()(req, {}, resolve));
      await createGuard({ bearer: () => null, onVerdict: () => fail(TOKEN) }).check(req);
      await null;
    });
    expect(warnings).toEqual([expect.stringMatching(/\/tokens\/…$/), expect.stringMatching(/\/tokens\/…$/)]);
  });
});
