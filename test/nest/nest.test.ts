import { randomUUID } from 'node:crypto';
import { on, once } from 'node:events';
import { join } from 'node:path';
import { build } from 'esbuild';
import jsonwebtoken from 'jsonwebtoken';
import { io } from 'socket.io-client';
import WebSocket from 'ws';
import { chunked, form, hashed, JSON_TYPE } from '../hosts/requests';
import { read } from '../support/markdown';
import { signed, withBearer } from '../support/plain-oauth1';
import { freePort, ROOT, sleep, startProgram, untilIdle } from '../support/processes';
import { send } from '../support/socket';
import { refreshSecret, secret } from './accounts';

/** Resolves `manual:ws` to the example under that heading of the manual, with faster rechecks. */
const manual = {
  name: 'manual',
  setup(bundler) {
    bundler.onResolve({ filter: /^manual:/ }, ({ path }) => ({
      path: path.split(':')[1],
      namespace: 'manual',
    }));
    bundler.onLoad({ filter: /./, namespace: 'manual' }, ({ path }) => {
      const pages = read('docs/nest.md') + read('docs/migrating.md');
      const [, code] = /```js\n(.*?)```/s.exec(pages.split(`## ${path}\n`)[1]);
      const contents = code
        .replace('recheckSeconds: 30', 'recheckSeconds: 0.02')
        .replace('oauth-warden/nest', './packages/nest/src')
        .replace("'oauth-warden'", "'./packages/core/src'");
      const own = path.startsWith('From')
        ? "import { findUser, refreshSecret, secret } from './test/nest/accounts';"
        : '';
      // esbuild applies the decorator settings only to TypeScript.
      return { contents: own + contents, resolveDir: ROOT, loader: 'ts' };
    });
  },
};

describe.each([11, 12])('Nest %d', (version) => {
  let program;
  let report;

  beforeAll(async () => {
    const outfile = join(__dirname, `${version}/node_modules/.cache/app.mjs`);
    const { paths } = JSON.parse(read('tsconfig.json')).compilerOptions;
    await build({
      plugins: [manual],
      entryPoints: [join(__dirname, 'app.ts')],
      outfile,
      absWorkingDir: ROOT,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      external: ['@nestjs/*', 'passport-jwt', 'rxjs', 'reflect-metadata'],
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true, baseUrl: ROOT, paths } },
    });
    const ports = [await freePort(), await freePort(), await freePort()].map(String);
    program = await startProgram(process.execPath, [outfile, ...ports], { ready: /READY (.*)\n/ });
    report = JSON.parse(program.match[1]);
  }, 90_000);
  afterAll(() => program?.stop());

  describe.each(['Express', 'Fastify'])('on %s', (platform) => {
    const ask = (request) => send(report[platform], request);
    const get = (target, token, headers) => ask(withBearer(token, { target, headers }));

    it.each([
      ['/plain', 'any'],
      ['/plain/wrapped', 'write'],
      ['/plain/twice', 'read.write'],
      ['/plain/picked?scope=print', 'print'],
      ['/plain/both', 'any'],
      ['/plain/events', 'any'],
      ['/closed', 'read'],
      ['/closed/write', 'read.write'],
      ['/open/write', 'write'],
      ['/heir', 'read'],
      ['/heir/write', 'read.write'],
      ['/stricter', 'read.admin'],
      ['/stricter/write', 'read.write.admin'],
      ['/overriding/write', 'read.write'],
      ['/overriding/open', 'read'],
      ['/reopened/write', 'write'],
      ['/reclosed', 'admin'],
    ])('%s requires all of the scopes %s', async (target, token) => {
      expect((await get(target)).status).toBe(401);
      expect((await get(target, token)).status).toBe(200);
      for (const scope of token === 'any' ? [] : token.split('.'))
        expect((await get(target, token.replace(scope, 'other'))).status).toBe(403);
    });

    it.each(['/open', '/closed/open', '/heir/open', '/reopened'])('%s is open', async (target) => {
      for (const token of [undefined, 'bad', 'broken']) expect((await get(target, token)).status).toBe(200);
    });

    it('provides the caller by header, by cookie and on an open route', async () => {
      const json = { user: 'ada', attached: 'ada', same: true };
      expect((await get('/plain', 'any')).json).toEqual(json);
      expect((await get('/plain', undefined, { cookie: 'jwt=any' })).json).toEqual(json);
      expect((await get('/closed/open', 'any')).json).toEqual({ user: 'ada' });
    });

    it("sends the headers of a refusal and of a pass, and leaves a lookup's error to Nest", async () => {
      const { headers, json } = await get('/closed', 'other');
      expect(headers['www-authenticate']).toMatch(/error="insufficient_scope".*scope="read"/);
      expect(json).toMatchObject({ statusCode: 403, error: 'insufficient_scope' });
      expect((await get('/closed')).json).toEqual({ statusCode: 401, message: expect.any(String) });
      expect((await get('/plain?access_token=any')).headers['cache-control']).toBe('private');
      expect((await get('/plain', 'broken')).json).toEqual({
        statusCode: 500,
        message: 'Internal server error',
      });
    });

    it.each([
      ['a form', form, 'a[b]=1&c=%E9', 'a[b]=2&c=%E9'],
      ['a body hash', hashed, '{ "a": 1 }', '{"a":1}'],
    ])("checks %s after Nest's parsers", async (_, make, sent, changed) => {
      const request = () => make(sent, { target: '/plain' });
      expect((await ask({ ...request(), body: changed })).status).toBe(401);
      const first = chunked(request());
      expect((await ask(first)).json.body).not.toEqual({});
      expect((await ask(request())).status).toBe(201);
      expect((await ask(first)).json.oauth_problem).toBe('nonce_used');
    });

    it('checks and observes through Warden', async () => {
      expect((await get('/plain/check', 'write')).json).toEqual({ ok: true });
      expect((await get('/plain/check', 'read')).json).toEqual({ ok: false });
      expect((await get('/plain?observed', 'any')).status).toBe(200);
      expect((await get('/plain/counts')).json.heard).toEqual([null, 'insufficient_scope']);
    });

    it('aborts a signal when the token is revoked, and stops one when its response ends', async () => {
      expect((await get('/plain/stream?revoke=brief', 'brief')).json).toEqual({
        isRefusal: true,
        status: 401,
      });
      await get('/plain/stream', 'any');
      await untilIdle(async () => (await get('/plain/counts')).json.asked);
      const { asked } = (await get('/plain/counts')).json;
      await sleep(50);
      expect((await get('/plain/counts')).json.asked).toBe(asked);
    });

    it('guards each GraphQL field, using one nonce', async () => {
      const body = JSON.stringify({ query: '{ me secret photo { owner } }' });
      const parts = { method: 'POST', target: '/graphql', headers: JSON_TYPE, body };
      const stranger = await ask(withBearer(undefined, parts));
      expect(stranger.json.data).toEqual({ me: null, secret: null, photo: { owner: null } });
      expect(stranger.headers['www-authenticate']).toContain('Bearer');
      expect((await ask(withBearer('admin', parts))).json.data.secret).toBe('secret');
      const request = signed(parts);
      expect((await ask(request)).json.data).toEqual({ me: 'demo', secret: null, photo: { owner: 'ada' } });
      expect((await ask(request)).json.data.me).toBeNull();
    });

    it("refuses a gateway's message unless it is open", async () => {
      const client = new WebSocket(`ws://127.0.0.1:${report[platform]}/ws`);
      const heard = [];
      client.on('message', (data) => heard.push(String(data)));
      await once(client, 'open');
      for (const event of ['closed', 'open']) client.send(JSON.stringify({ event }));
      while (!heard.includes('"reached open"')) await once(client, 'message');
      await sleep(20);
      client.terminate();
      expect(heard).not.toContain('"reached closed"');
    });
  });

  it('refuses mutations over graphql-ws a second after their token is deleted', async () => {
    const client = new WebSocket(`ws://127.0.0.1:${report.graphqlWs}/graphql`, 'graphql-transport-ws', {
      headers: { authorization: 'Bearer session' },
    });
    const messages = on(client, 'message', { close: ['close'] });
    async function exchange(message) {
      client.send(JSON.stringify(message));
      for (;;) {
        const { type, payload } = JSON.parse((await messages.next()).value[0]);
        if (type !== 'complete') return payload;
      }
    }
    const mutate = (field) =>
      exchange({ type: 'subscribe', id: randomUUID(), payload: { query: `mutation { ${field} }` } });
    try {
      await once(client, 'open');
      await exchange({ type: 'connection_init' });
      expect(await mutate('write')).toEqual({ data: { write: true } });
      expect(await mutate('signOut')).toEqual({ data: { signOut: true } });
      await sleep(1100);
      expect(await mutate('write')).toMatchObject({
        data: { write: null },
        errors: [{ message: expect.stringMatching(/token/) }],
      });
    } finally {
      client.terminate();
    }
  });

  it.each([
    ['graphqlWs', 'any', true],
    ['graphqlWs', 'bad', false],
    ['graphqlWsWithoutRequest', 'any', false],
  ])('checks a subscription when it starts: %s, with the token %s', async (app, token, passes) => {
    const client = new WebSocket(`ws://127.0.0.1:${report[app]}/graphql`, 'graphql-transport-ws', {
      headers: { authorization: `Bearer ${token}` },
    });
    await once(client, 'open');
    client.send(JSON.stringify({ type: 'connection_init' }));
    await once(client, 'message');
    client.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query: 'subscription { news }' } }));
    const [message] = await once(client, 'message');
    client.terminate();
    expect(String(message)).toMatch(passes ? '"news":true' : /token|Forbidden/);
  });

  const askSubgraph = async (query, token = undefined) => {
    const parts = { method: 'POST', target: '/graphql', headers: JSON_TYPE, body: JSON.stringify({ query }) };
    return (await send(report.federation, withBearer(token, parts))).json.data;
  };

  it.each([
    [undefined, null],
    ['email', null],
    ['admin', { name: 'ada', email: null }],
    ['admin.email', { name: 'ada', email: 'ada@example.com' }],
  ])(
    "enforces the rules of a reference resolver and of a field resolver's class: %s",
    async (token, user) => {
      const query =
        '{ _entities(representations: [{ __typename: "User", id: "1" }]) { ... on User { name email } } }';
      expect(await askSubgraph(query, token)).toEqual({ _entities: [user] });
    },
  );

  it("does not guard the schema, Swagger's pages or anything else outside Nest's router", async () => {
    expect(await askSubgraph('{ _service { sdl } __schema { queryType { name } } }')).toEqual({
      _service: { sdl: expect.stringContaining('User') },
      __schema: { queryType: { name: 'Query' } },
    });
    for (const target of ['/api', '/api-json', '/api-yaml', '/middleware', '/direct'])
      expect((await send(report.federation, withBearer(undefined, { target }))).status).toBe(200);
  });

  it('shows the principal to the global guard of a module that is imported later', async () => {
    const { json } = await send(report.federation, withBearer('read', { target: '/closed' }));
    expect(json).toMatchObject({ statusCode: 403, message: 'Forbidden resource' });
  });

  describe.each(['Express', 'Fastify'])('with strategies on %s', (platform) => {
    const get = (target, token, headers = {}) =>
      send(report.strategies[platform], withBearer(token, { target, headers }));

    it.each([
      ['/keys', 401, 200],
      ['/keys/admin', 401, 403],
      ['/keys/other', 401, 401],
      ['/keys/open', 200, 200],
      ['/key-heir', 401, 200],
      ['/mixed/key', 401, 200],
      ['/closed', 200, 401],
    ])('%s gives the default token %d and the key %d', async (target, ...statuses) => {
      const responses = [await get(target, 'read'), await get(target, undefined, { 'x-key': 'key' })];
      expect(responses.map(({ status }) => status)).toEqual(statuses);
    });

    it("provides the strategy's principal and signal", async () => {
      expect((await get('/keys', 'read', { 'x-key': 'key' })).json).toEqual({
        user: 'robot',
        same: true,
        aborted: false,
      });
      expect((await get('/keys/other', 'other')).status).toBe(200);
      expect((await get('/keys/open', 'read')).json).toEqual({});
      expect((await get('/keys/stream', undefined, { 'x-key': 'brief' })).json).toEqual({ status: 401 });
    });

    it('leaves a route without a decorator alone', async () => {
      for (const token of [undefined, 'read', 'a b']) expect((await get('/mixed', token)).json).toEqual({});
    });

    it("gives each GraphQL field its own strategy's caller", async () => {
      const body = JSON.stringify({ query: '{ key me anyone unsure }' });
      const parts = { method: 'POST', target: '/graphql', headers: { ...JSON_TYPE, 'x-key': 'key' }, body };
      const ask = async (token) =>
        (await send(report.strategies[platform], withBearer(token, parts))).json.data;
      expect(await ask('read')).toEqual({ key: 'robot', me: 'ada', anyone: 'ada', unsure: null });
      expect(await ask(undefined)).toEqual({ key: 'robot', me: null, anyone: null, unsure: null });
    });
  });

  it('refuses only the messages that have a rule, with closedByDefault: false', () => {
    expect(report.gradual).toEqual({
      plain: 'reached',
      ruled: 'Forbidden resource',
      keyed: 'Forbidden resource',
    });
    expect(report.warnings.gradual).toEqual([]);
  });

  it('lets a test replace the guard as the manual shows', async () => {
    const get = (target) => send(report.replaced, withBearer(undefined, { target }));
    expect((await get('/plain')).json).toEqual({ user: 'tester', same: true });
    expect((await get('/closed/write')).status).toBe(200);
  });

  it('responds as @nestjs/passport does, with the recipe for it', async () => {
    const sign = (type, key, id = 7, expiresIn = 600) => jsonwebtoken.sign({ id, type }, key, { expiresIn });
    const kinds = [
      ['access', secret],
      ['refresh', refreshSecret],
    ];
    const tokens = kinds.flatMap(([type, key]) => [
      sign(type, key),
      sign(type, key, 8),
      sign(type, key, 7, -600),
    ]);
    const passed = [];
    for (const [method, target] of [
      ['GET', '/auth/me'],
      ['POST', '/auth/refresh'],
    ])
      for (const token of [...tokens, undefined, 'junk', '']) {
        const [there, here] = await Promise.all(
          report.passport.map((port) => send(port, withBearer(token, { method, target }))),
        );
        expect([here.status, here.json]).toEqual([there.status, there.json]);
        if (here.status !== 401) passed.push([target, token]);
      }
    expect(passed).toEqual([
      ['/auth/me', tokens[0]],
      ['/auth/refresh', tokens[3]],
    ]);
  });

  const revoke = (port, token) => send(port, withBearer(token, { target: `/plain/stream?revoke=${token}` }));

  it("guards a handshake with the manual's adapter for ws", async () => {
    const connect = (token) =>
      new WebSocket(`ws://127.0.0.1:${report.ws}/ws`, {
        headers: token && { authorization: `Bearer ${token}` },
      });
    for (const [token, status] of [
      [undefined, 401],
      ['bad', 401],
      ['write', 403],
      ['broken', 500],
    ])
      expect((await once(connect(token), 'error'))[0].message).toBe(`Unexpected server response: ${status}`);
    const client = connect('read');
    await once(client, 'open');
    client.send(JSON.stringify({ event: 'who' }));
    expect(String((await once(client, 'message'))[0])).toBe('"ada"');
    const [[code]] = await Promise.all([once(client, 'close'), revoke(report.ws, 'read')]);
    expect(code).toBe(1006);
  });

  it.each(['', 'chat'])(
    "guards a handshake with the manual's adapter for socket.io, on /%s",
    async (namespace) => {
      const settings = { transports: ['websocket'], forceNew: true, reconnection: false };
      const connect = (token) =>
        io(`http://127.0.0.1:${report.io}/${namespace}`, { ...settings, auth: { token } });
      const next = (client, event) => new Promise((resolve) => client.once(event, resolve));
      for (const token of [undefined, 'bad', 'write', 'broken']) {
        const refused = connect(token);
        expect((await next(refused, 'connect_error')).message).toMatch(/^[a-z_]+$/);
        refused.close();
      }
      const token = `read.in${namespace}`;
      const client = connect(token);
      expect(await client.emitWithAck('who')).toBe('ada');
      const [reason] = await Promise.all([next(client, 'disconnect'), revoke(report.io, token)]);
      expect(reason).toBe('io server disconnect');
    },
  );

  it.each([
    ['gateway', /Chat.*Guard the handshake/],
    ['field', /Owners\.owner.*fieldResolverEnhancers/],
    ['reference', /Users\.find.*fieldResolverEnhancers/],
    ['rootGuard', /BanGuard.*imported after WardenModule/],
    ['earlierGuard', /BanGuard.*imported after WardenModule/],
  ])('starts with one warning about the gap "%s"', (name, words) => {
    expect(report.warnings[name]).toEqual([expect.stringMatching(words)]);
  });

  it('does not warn an app that follows the manual', () => {
    expect(report.warnings.correct).toEqual([]);
  });

  it.each(['alone', 'hybrid'])("refuses a microservice's message unless it is open: %s", (kind) => {
    expect(report[kind]).toEqual({
      closed: 'Forbidden resource',
      open: 'reached',
      both: 'Forbidden resource',
      events: ['open'],
    });
  });

  it.each([
    ['typo', 'scope'],
    ['scoped', 'request-scoped'],
    ['field', 'fieldResolverEnhancers'],
    ['fieldClass', 'fieldResolverEnhancers'],
    ['fieldFactory', 'fieldResolverEnhancers'],
    ['reference', 'fieldResolverEnhancers'],
    ['referenceClass', 'fieldResolverEnhancers'],
    ['resolveType', 'Put the rule on the query'],
    ['gateway', 'Guard the handshake'],
    ['unknownStrategy', "@UseStrategy('toString'), but there is no such strategy"],
    ['twoStrategies', '@UseStrategy() twice'],
    ['strategyOnGateway', 'Guard the handshake'],
    ['strategyOnField', 'fieldResolverEnhancers'],
    ['closedByDefault', 'closedByDefault is a string'],
    ['both', 'both @Open() and @Requires()'],
  ])('does not start with the mistake "%s"', (name, words) => {
    expect(report.failures[name]).toContain(words);
  });
});
