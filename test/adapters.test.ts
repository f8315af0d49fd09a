import { once } from 'node:events';
import { connect, createServer as createHttp2Server } from 'node:http2';
import { createServer as createHttpsServer, get } from 'node:https';
import supertest from 'supertest';
import { selfSigned } from './support/certificates';
import { hosts, nativeOf } from './hosts/hosts';
import { listen, serve } from './support/frameworks';
import { FORM, lookups, signed, withBearer } from './support/plain-oauth1';
import { describeWith } from './support/programs';
import { send } from './support/socket';

const bearer = (token) =>
  token === 'good' ? { consumerKey: 'printer', user: 'demo', scopes: ['read'] } : undefined;
const options = { oauth1: lookups, bearer };
const anonymous = withBearer(undefined);

describe.each(hosts)('$name', (framework) => {
  const { createGuard, kind, step } = framework;
  const guarded = (more, app) => serve(framework, [createGuard({ ...options, ...more })()], app);

  it('attaches the principal and mirrors the user', async () => {
    const reply = await supertest(framework.listener([createGuard(options)()]))
      .get('/')
      .auth('good', { type: 'bearer' });
    expect(reply.body).toEqual({
      oauth: { scheme: 'bearer', consumer: { key: 'printer' }, user: 'demo', scopes: ['read'] },
      user: 'demo',
    });
  });

  it('lets one of 100 copies through', async () => {
    const findConsumer = (key) => new Promise((resolve) => setTimeout(resolve, 5, lookups.findConsumer(key)));
    const { port } = await guarded({ oauth1: { ...lookups, findConsumer } });
    const request = signed();
    const replies = await Promise.all(Array.from({ length: 100 }, () => send(port, request)));
    expect(replies.filter(({ status }) => status === 200)).toHaveLength(1);
    expect(replies.filter(({ problem }) => problem === 'nonce_used')).toHaveLength(99);
  });

  it('verifies once for any number of rules', async () => {
    const findConsumer = jest.fn(async (key) => lookups.findConsumer(key));
    const guard = createGuard({ oauth1: { ...lookups, findConsumer } });
    const open = await serve(framework, [guard({ optional: true }), guard(), guard({ scopes: ['read'] })]);
    expect((await send(open.port, signed())).status).toBe(200);
    expect(findConsumer).toHaveBeenCalledTimes(1);
    expect((await send(open.port, anonymous)).status).toBe(401);
    const closed = await serve(framework, [guard(), guard({ scopes: ['write'] })]);
    expect(await send(closed.port, signed())).toMatchObject({ status: 403, problem: 'permission_denied' });
  });

  it("does not trust another guard's verdict", async () => {
    const { port } = await serve(framework, [
      createGuard(options)(),
      createGuard({ bearer: () => undefined })(),
    ]);
    expect((await send(port, withBearer('good'))).status).toBe(401);
  });

  it('lets an anonymous request through an optional rule, but not an invalid one', async () => {
    const { port } = await serve(framework, [createGuard(options)({ optional: true })]);
    expect(await send(port, anonymous)).toMatchObject({ status: 200, json: {} });
    expect((await send(port, withBearer('bad'))).status).toBe(401);
  });

  it('sends refusals with their own content type', async () => {
    const { port } = await guarded();
    expect((await send(port, anonymous)).headers['www-authenticate']).toBe(
      'OAuth realm="api", Bearer realm="api"',
    );
    expect((await send(port, signed({}, { secret: 'wrong' }))).headers['content-type']).toBe(
      FORM['content-type'],
    );
    expect((await send(port, withBearer('bad'))).json.error).toBe('invalid_token');
    const minimal = await guarded({ detail: 'minimal' });
    expect(await send(minimal.port, signed({}, { secret: 'wrong' }))).toMatchObject({
      status: 401,
      text: '',
    });
  });

  it("passes a refusal to the app's error handler", async () => {
    const { port, errors } = await guarded({ refusals: 'throw' });
    const reply = await send(port, signed({}, { secret: 'wrong' }));
    expect(reply.status).toBe(401);
    expect(reply.headers['www-authenticate']).toContain('oauth_problem="signature_invalid"');
    expect(errors).toMatchObject([{ name: 'RefusalError', status: 401, problem: 'signature_invalid' }]);
  });

  it.each([[new Error('database down')], [undefined], ['route'], [null]])(
    'fails closed on a lookup that throws %p',
    async (thrown) => {
      const throwing = () => {
        throw thrown;
      };
      for (const lookup of [throwing, () => Promise.reject(thrown)]) {
        const { port, errors } = await guarded({ bearer: lookup });
        expect((await send(port, withBearer('good'))).status).toBe(500);
        expect(errors).toHaveLength(1);
      }
    },
  );

  it("leaves a later handler's error alone", async () => {
    const error = Object.assign(new Error('teapot'), { status: 418 });
    const onVerdict = jest.fn();
    const failing = step(() => {
      throw error;
    });
    const { port, errors } = await serve(framework, [
      createGuard({ bearer: async (token) => bearer(token), onVerdict })(),
      failing,
    ]);
    expect((await send(port, withBearer('good'))).status).toBe(418);
    expect(errors).toEqual([error]);
    expect(onVerdict).toHaveBeenCalledTimes(1);
  });

  it('gives lookups the native request, and handlers the typed principal', async () => {
    const sidOf = ({ native }) => {
      const all = new URL(native.url, 'http://host').searchParams.getAll('sid');
      return all.length > 1 ? all : all[0];
    };
    const guard = createGuard({ bearer, bearerTransports: [sidOf] });
    const found = [];
    const handler = step((req) => found.push(guard.principalOf(nativeOf(req))));
    const { port } = await serve(framework, [framework.remember, guard({ optional: true }), handler]);
    const reply = await send(port, { ...anonymous, target: '/?sid=good' });
    expect(reply.headers['cache-control']).toBe('private');
    expect(found).toMatchObject([{ user: 'demo' }]);
    expect((await send(port, { ...anonymous, target: '/?sid=good&sid=bad' })).status).toBe(400);
    expect((await send(port, anonymous)).status).toBe(500);
  });

  it.each([
    ['no-store', 'no-store, private'],
    ['public, max-age=60,s-maxage=600', 'max-age=60, private'],
    ['private="a, b", no-cache', 'no-cache, private'],
  ])("does not weaken the app's Cache-Control of %p for a token in the query", async (earlier, sent) => {
    const caching =
      kind === 'fetch'
        ? () => new Response('', { headers: { 'cache-control': earlier } })
        : step((req, res) => res.setHeader('cache-control', earlier));
    const guard = createGuard({ bearer, bearerTransports: ['query'] })();
    const { port } = await serve(framework, kind === 'fetch' ? [guard, caching] : [caching, guard]);
    const reply = await send(port, { ...anonymous, target: '/?access_token=good' });
    expect(reply.headers['cache-control']).toBe(sent);
  });

  it('explains the fix if guard is mounted without being called', async () => {
    const { port, errors } = await serve(framework, [createGuard(options)]);
    expect((await send(port, signed())).status).toBe(500);
    expect(errors[0].message).toMatch(/Call it first: .*guard\(\)/);
  });

  it.each(['authorization', 'host'])('refuses two %s headers', async (name) => {
    const { port } = await guarded();
    const request = signed();
    const first = request.headers[name] ?? request.host;
    expect(
      (await send(port, { ...request, headers: { ...request.headers, [name]: [first, 'other'] } })).status,
    ).toBe(400);
  });

  it('accepts an absolute request target', async () => {
    const { port } = await guarded();
    expect((await send(port, { ...signed(), target: 'http://api.example.com/photos' })).status).toBe(200);
  });

  it('serves the resource metadata publicly, and links to it in challenges', async () => {
    const resource = 'https://api.example.com/mcp';
    const metadata = framework.resourceMetadata({
      resource,
      authorizationServers: 'https://login.example.com',
    });
    const { port } = await serve(framework, [
      metadata,
      createGuard({ bearer, resourceMetadataUrl: metadata.url })(),
    ]);
    const target = '/.well-known/oauth-protected-resource/mcp';
    expect(await send(port, { ...anonymous, target })).toMatchObject({
      json: { resource, authorization_servers: ['https://login.example.com'] },
      headers: { 'access-control-allow-origin': '*' },
    });
    expect((await send(port, { ...anonymous, target, method: 'OPTIONS' })).status).toBe(204);
    expect((await send(port, { ...anonymous, target: `${target}/x` })).headers['www-authenticate']).toBe(
      `Bearer realm="api", resource_metadata="https://api.example.com${target}"`,
    );
  });

  describeWith('openssl')('over TLS', () => {
    it('accepts PLAINTEXT', async () => {
      const tls = selfSigned();
      const guard = createGuard({ oauth1: { ...lookups, signatureMethods: ['PLAINTEXT'] } });
      const { port } = await listen(createHttpsServer(tls, framework.listener([guard()])));
      const { headers } = signed({}, { oauth_signature_method: 'PLAINTEXT' });
      const [reply] = await once(
        get({ host: '127.0.0.1', port, headers, ca: tls.cert, agent: false }),
        'response',
      );
      expect(reply.resume().statusCode).toBe(200);
    });
  });
});

// Express does not run on Node's HTTP/2 server.
describe.each(hosts.filter(({ kind }) => kind !== 'express'))('$name over HTTP/2', (framework) => {
  it.each([
    ['a=1', 'a=1', 200],
    ['', '', 200],
    ['', 'admin=1', 401],
  ])(
    'responds to a form signed as %p and sent as %p, without a length, with %d',
    async (body, sent, status) => {
      const { url, host } = await listen(
        createHttp2Server(framework.listener([framework.createGuard(options)()])),
      );
      const { headers } = signed({ method: 'POST', host, headers: FORM, body });
      const session = connect(url);
      const stream = session.request({ ':method': 'POST', ':path': '/photos', ...headers });
      setTimeout(() => stream.end(sent), 10);
      const [reply] = await once(stream, 'response');
      session.destroy();
      expect(reply[':status']).toBe(status);
    },
  );
});
