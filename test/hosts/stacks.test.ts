// A guard's verdict is the one that it would give alone.
import { createServer } from 'node:http';
import express from 'express';
import methodOverride from 'method-override';
import { introspection, jwt, memoryReplayStore } from 'oauth-warden';
import { createGuard } from 'oauth-warden/express';
import { createTestIssuer } from 'oauth-warden/tools';
import { frameworks, listen, serve } from '../support/frameworks';
import { lookups, signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts, incomingOf } from './hosts';
import { form, hashed, options, warningsOf } from './requests';

const where = { issuer: 'https://login.example.com', audience: 'api' };
const issuer = createTestIssuer({ ...where, algorithm: 'ES256' });
const validator = (more) => jwt({ ...where, fetch: issuer.fetch, ...more });
const EARLIER = [
  ['an observer', (guard) => guard.observe()],
  ['an optional guard', (guard) => guard({ optional: true })],
  ['an open guard', (guard) => guard({ open: true })],
];
const onNode = hosts.filter(({ kind }) => ['express', 'koa', 'fastify', 'node'].includes(kind));
const everywhere = hosts.filter(({ kind }) => kind === 'fetch').concat(onNode);

it.each(EARLIER)('keeps another tenant out by a route parameter, after %s', async (_, earlier) => {
  const map = (token, { native: { params } }) =>
    params.org && params.org !== token.claims.org ? null : token;
  const guard = createGuard({ bearer: validator({ map }) });
  const app = express()
    .use(earlier(guard))
    .get('/:org/closed', guard(), (req, res) => res.json({}))
    .get('/:org/open', guard({ open: true }), (req, res) => res.json({ oauth: req.oauth, user: req.user }));
  const { port } = await listen(createServer(app));
  const get = (target) => send(port, withBearer(issuer.token({ org: 'north' }), { target }));
  expect([(await get('/north/closed')).status, (await get('/south/closed')).status]).toEqual([200, 401]);
  expect([(await get('/north/open')).json.user, (await get('/south/open')).json]).toEqual(['test-user', {}]);
});

describe.each(everywhere)('$name', (host) => {
  const setting = (members) => host.step((req) => void Object.assign(req, members));
  const statusOf = async (stack, request) => (await send((await serve(host, stack)).port, request)).status;

  it('repeats a lookup that needed what middleware set after the observer', async () => {
    const later = (name) => async (key, request) => (await null, incomingOf(request.native).db[name](key));
    const guard = host.createGuard({
      bearer: later('bearer'),
      oauth1: { ...lookups, findConsumer: later('findConsumer') },
    });
    const stack = [guard.observe(), setting({ db: { ...options, ...lookups } }), guard()];
    await warningsOf(async () => {
      for (const request of [withBearer('good'), form('a=1')])
        expect(await statusOf(stack, request)).toBe(200);
    });
  });

  it('repeats only the lookups that read native, and claims the nonce once', async () => {
    const store = memoryReplayStore();
    const calls = [];
    const noting =
      (name, work) =>
      (...given) => (calls.push(name), work(...given));
    const guard = host.createGuard({
      dpop: 'allowed',
      replayStore: { claim: noting('claim', (claim) => store.claim(claim)) },
      bearerTransports: ['header', ({ native }) => native.nothing],
      bearer: validator({
        maxCachedTokens: 0,
        issuer: noting('issuer', (iss, { native }) => Boolean(native)),
        map: noting('map', (token, { host: name, headers }) => name && headers && token),
      }),
      oauth1: {
        findConsumer: noting('findConsumer', lookups.findConsumer),
        findToken: noting('findToken', (token, key, { native }) => native && lookups.findToken(token)),
      },
    });
    const { port, host: name } = await serve(host, [
      guard({ open: true }),
      guard(),
      setting({ db: {} }),
      guard({ optional: true }),
    ]);
    const proved = issuer.dpop({ url: `http://${name}/photos` });
    expect((await send(port, { host: name, target: '/photos', headers: { ...proved } })).status).toBe(200);
    expect(calls.splice(0)).toEqual(['issuer', 'map', 'claim', 'issuer', 'issuer']);
    expect((await send(port, hashed('{}'))).status).toBe(200);
    expect(calls).toEqual(['findConsumer', 'findToken', 'claim', 'findToken', 'findToken']);
  });

  it('passes a signature twice, unless middleware has changed the header', async () => {
    const guard = host.createGuard(options);
    expect(await statusOf([guard(), guard()], signed())).toBe(200);
    if (!onNode.includes(host)) return;

    const forge = ({ headers }) => {
      headers.authorization = headers.authorization.replace(/oauth_nonce="(?!forged)/, '$&forged');
    };
    expect(await statusOf([guard(), host.step(forge), guard()], signed())).toBe(401);
    const consumer = lookups.findConsumer('printer');
    const findConsumer = (key, sent) => (forge(sent), consumer);
    const meddled = host.createGuard({ oauth1: { ...lookups, findConsumer } });
    expect(await statusOf([meddled(), meddled()], signed())).toBe(401);
  });

  it('calls introspection, and a failing lookup, only once', async () => {
    const fetch = jest.fn(issuer.fetch);
    const failing = jest.fn(() => Promise.reject(new Error('down')));
    const asking = introspection({
      ...where,
      endpoint: where.issuer,
      clientId: 'a',
      clientSecret: 'b',
      cacheSeconds: 0,
      fetch,
    });
    const guard = host.createGuard({ bearer: [asking, failing], onVerdict: () => {} });
    const stack = [guard({ open: true }), guard()];
    expect([
      await statusOf(stack, withBearer(issuer.token())),
      await statusOf(stack, withBearer('x')),
    ]).toEqual([200, 500]);
    expect([fetch.mock.calls.length, failing.mock.calls.length]).toEqual([2, 1]);
  });

  it('claims the nonce once for two guards with one store, and refuses the replay', async () => {
    const shared = { ...options, replayStore: memoryReplayStore() };
    const stack = [host.createGuard(shared).observe(), host.createGuard(shared)()];
    const request = form('a=1');
    expect([await statusOf(stack, request), await statusOf(stack, request)]).toEqual([200, 401]);
  });

  it("does not let an observer's claim replace one in another store, or one with a longer window", async () => {
    const replayStore = memoryReplayStore();
    const enforcing = host.createGuard({ ...options, replayStore })();
    const request = signed();
    const behindNewObserver = () => statusOf([host.createGuard(options).observe(), enforcing], request);
    expect([await behindNewObserver(), await behindNewObserver()]).toEqual([200, 401]);
    const brief = host.createGuard({ oauth1: { ...lookups, windowSeconds: 10 }, replayStore });
    expect(await statusOf([brief.observe(), enforcing], signed())).toBe(401);
  });

  it('still accepts a timestamp that was fresh, but not a token that has since expired', async () => {
    let now;
    const guard = host.createGuard({ oauth1: lookups, bearer: validator(), now: () => now });
    const stack = [
      host.step(() => void (now = Date.now())),
      guard(),
      host.step(() => void (now += 7_200_000)),
      guard(),
    ];
    expect([await statusOf(stack, signed()), await statusOf(stack, withBearer(issuer.token()))]).toEqual([
      200, 401,
    ]);
  });

  it('warns at set-up of a rule or a condition that is undefined', async () => {
    const guard = host.createGuard(options);
    let stack;
    const warnings = await warningsOf(
      () => (stack = [guard(), guard({}), guard(undefined), guard({ scopes: undefined })]),
    );
    expect(warnings).toEqual([
      expect.stringMatching(/a rule that is undefined/),
      expect.stringMatching(/scopes is undefined/),
    ]);
    expect(await statusOf(stack, withBearer('scopeless'))).toBe(200);
  });
});

describe.each(onNode)('$name', (host) => {
  const override = methodOverride();
  const OVERRIDES = [
    ['method-override', host.step((req, res) => override(req, res, () => {}))],
    [
      'middleware of its own',
      host.step((req) => void (req.method = req.headers['x-http-method-override'] ?? req.method)),
    ],
  ];
  const byMethod = ({ method }) => ({ scopes: [method === 'DELETE' ? 'admin' : 'read'] });
  const deleting = { method: 'POST', headers: { 'x-http-method-override': 'DELETE' } };

  it.each(OVERRIDES)(
    'shows rules and lookups the method of %s, and verifies the method that was sent',
    async (name, overriding) => {
      const seen = [];
      const findConsumer = (key, { method }) => (seen.push(method), lookups.findConsumer(key));
      const guard = host.createGuard({
        oauth1: { ...lookups, findConsumer },
        bearer: validator(),
        dpop: 'allowed',
      });
      const earlier = name === 'method-override' ? [[], [guard()]] : [[guard()]];
      for (const before of earlier) {
        const { port, host: own } = await serve(host, [...before, overriding, guard(byMethod)]);
        const proved = (method, scope) => ({
          ...deleting,
          host: own,
          target: '/',
          headers: { ...deleting.headers, ...issuer.dpop({ method, url: `http://${own}/` }, { scope }) },
        });
        const statuses = [];
        for (const request of [
          proved('POST', 'read'),
          proved('POST', 'admin'),
          proved('DELETE', 'admin'),
          signed(deleting),
        ])
          statuses.push((await send(port, request)).status);
        expect([statuses, seen.splice(0)]).toEqual([
          [403, 200, 401, 403],
          [...before.map(() => 'POST'), 'DELETE'],
        ]);
      }
    },
  );

  it('verifies the token that is currently in the header', async () => {
    const guard = host.createGuard(options);
    const swap = host.step((req) => void (req.headers.authorization = `Bearer ${req.headers['x-next']}`));
    const { port } = await serve(host, [guard(), swap, guard()]);
    const next = (token) => send(port, withBearer('good', { headers: { 'x-next': token } }));
    expect([(await next('other')).json.oauth.user, (await next('bad')).status]).toEqual(['ada', 401]);
  });
});

describe.each(frameworks)('$name', (framework) => {
  const editing =
    (edit) =>
    (native, ...rest) => (edit((native.state ?? native).oauth), rest.at(-1)());

  it("does not show it edits to a user that map built from the token's claims", async () => {
    const guard = framework.createGuard({ bearer: validator({ map: ({ claims }) => ({ user: claims }) }) });
    const stack = [
      guard(),
      editing(({ user }) => (user.role = 'admin')),
      guard({ claims: { role: 'admin' } }),
    ];
    expect((await send((await serve(framework, stack)).port, withBearer(issuer.token()))).status).toBe(403);
  });

  it('hides edits to the principal from the next rule, but shows them all to the handler', async () => {
    const guard = framework.createGuard(options);
    const edit = editing((principal) => {
      principal.scopes.push('admin');
      principal.claims.roles.push('admin');
      principal.consumer.key = 'admin';
      principal.tenant = 'north';
    });
    const replyUnder = async (rule) =>
      send((await serve(framework, [guard(), edit, guard(rule)])).port, withBearer('good'));
    for (const rule of [{ scopes: ['admin'] }, { claims: { roles: 'admin' } }, { consumers: ['admin'] }])
      expect((await replyUnder(rule)).status).toBe(403);
    expect((await replyUnder({ scopes: ['read'] })).json.oauth.tenant).toBe('north');
  });
});
