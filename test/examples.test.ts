import { execFile } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { OAuth } from 'oauth';
import OAuth1a from 'oauth-1.0a';
import { example } from '../examples/api/credentials';
import { expressApi } from '../examples/api/express';
import { koaApi } from '../examples/api/koa';
import { createSite } from '../examples/site/site';
import { signIn } from './issuer/visitor';
import { listen } from './support/frameworks';
import { startOidcProvider } from './support/oidc';
import { ROOT, startScript } from './support/processes';
import { describeWith, findProgram } from './support/programs';

jest.setTimeout(90_000);

const run = promisify(execFile);
const { consumerKey, consumerSecret, token, tokenSecret, bearerToken } = example;
const AWKWARD = "a b+c!*'()é&=";

const running = [];
afterAll(() => Promise.all(running.map((program) => program.stop())));

async function start(path, options) {
  const program = await startScript(`examples/${path}`, { ready: /^http.*(?=\n)/, ...options });
  running.push(program);
  return program;
}
const urlOf = async (path, env) => (await start(path, { env })).match[0];

async function withPython(calls, more) {
  const plan = JSON.stringify({ ...example, calls, ...more });
  return JSON.parse(
    (await run(findProgram('python'), ['test/support/python-client.py', plan], { cwd: ROOT })).stdout,
  );
}

const oauth1a = new OAuth1a({
  consumer: { key: consumerKey, secret: consumerSecret },
  signature_method: 'HMAC-SHA256',
  hash_function: (base, key) => createHmac('sha256', key).update(base).digest('base64'),
});
const signedHeaders = (url, method = 'GET', data) =>
  oauth1a.toHeader(oauth1a.authorize({ url, method, data }, { key: token, secret: tokenSecret }));
const bearing = (text) => ({ headers: { authorization: `Bearer ${text}` } });

describe('npm start', () => {
  let program;
  beforeAll(async () => (program = await start('start.ts', { ready: /Ctrl-C/, env: { PORT: '0' } })));

  it('shows a signed call pass, its replay refused and a bearer call pass, on both frameworks', () => {
    expect(
      program.stdout().match(/signed call +200.*\n.*replay +401 nonce_used.*\n.*bearer call +200/g),
    ).toHaveLength(2);
  });

  describeWith('curl')('prints commands', () => {
    it('that work', async () => {
      const commands = program.stdout().match(/^ {2}(?:curl|npx) .*/gm);
      expect(commands.length).toBeGreaterThan(1);
      for (const command of commands)
        expect((await run('sh', ['-c', command], { cwd: ROOT })).stdout).toContain('harbour.jpg');
    });
  });

  describe.each(['Express', 'Koa'])('serves an API on %s', (name) => {
    const url = () => new RegExp(`${name} +(http\\S+)`).exec(program.stdout())[1];

    it('to the npm client oauth', async () => {
      const client = new OAuth(null, null, consumerKey, consumerSecret, '1.0A', null, 'HMAC-SHA1');
      const call = async (method, ...args) =>
        JSON.parse(await promisify(client[method]).call(client, ...args));
      expect(
        (await call('get', `${url()}?q=${encodeURIComponent(AWKWARD)}`, token, tokenSecret)).caller.user.name,
      ).toBe('demo');
      expect((await call('post', url(), token, tokenSecret, { title: AWKWARD }, null)).received).toEqual({
        title: AWKWARD,
      });
      await expect(call('get', url(), token, 'wrong')).rejects.toMatchObject({ statusCode: 401 });
    });

    it('to the npm client oauth-1.0a', async () => {
      const data = { title: AWKWARD };
      const reply = await fetch(url(), {
        method: 'POST',
        headers: signedHeaders(url(), 'POST', data),
        body: new URLSearchParams(data),
      });
      expect(await reply.json()).toMatchObject({ caller: { scheme: 'oauth1' }, received: data });
    });

    it("that enforces a bearer token's scopes", async () => {
      expect((await fetch(url(), { method: 'POST', ...bearing(bearerToken) })).status).toBe(403);
    });

    describeWith('python')('to requests-oauthlib', () => {
      it('in each transport', async () => {
        const post = {
          method: 'POST',
          url: url(),
          params: { tag: ['a', AWKWARD] },
          data: { title: AWKWARD },
        };
        const replies = await withPython([
          ...['AUTH_HEADER', 'QUERY', 'BODY'].map((signature_type) => ({
            ...post,
            oauth: { signature_type },
          })),
          {
            method: 'POST',
            url: url(),
            json: { title: AWKWARD },
            oauth: { force_include_body: true, signature_method: 'HMAC-SHA512' },
          },
        ]);
        expect(
          replies.map(({ status, replay, text }) => [status, replay, JSON.parse(text).received.title]),
        ).toEqual(Array(4).fill([201, 401, AWKWARD]));
      });
    });
  });
});

it.each([
  ['Express', (lookups) => expressApi(lookups)],
  ['Koa', (lookups) => koaApi(lookups).callback()],
])('the API on %s allows only what the consent page lists', async (_, api) => {
  const { issuer, lookups } = createSite();
  const photos = `${(await listen(createServer(api(lookups)))).url}/api/photos`;
  const { consumer } = await issuer.registerConsumer({
    owner: 'demo',
    name: 'Printer',
    scopes: ['read', 'write'],
    flows: ['client_credentials'],
  });
  const statuses = [];
  for (const scopes of [[], ['read'], ['write']]) {
    const issued = await issuer.issueBearerToken({ consumerKey: consumer.key, user: 'demo', scopes });
    for (const method of ['GET', 'POST'])
      statuses.push((await fetch(photos, { method, ...bearing(issued.token) })).status);
  }
  expect(statuses).toEqual([403, 403, 200, 403, 403, 201]);
});

it('the site has a home page whose links work, and a sign-out that ends the session', async () => {
  const { open } = await signIn((await listen(createServer(createSite().app))).url);
  const home = async () => (await open('/')).text();
  const paths = [...(await home()).matchAll(/href="(.*?)"/g)].map(([, path]) => path);
  expect(paths).toEqual(['/', '/try', '/account/applications', '/account/grants']);
  for (const path of paths) expect((await open(path)).status).toBe(200);

  await open('/sign-out', { method: 'POST', headers: { 'sec-fetch-site': 'cross-site' } });
  expect(await home()).toContain('Signed in as demo');
  await open('/sign-out', { method: 'POST' });
  expect(await home()).toContain('You are not signed in');
  expect((await open('/account/grants')).headers.get('location')).toMatch(/^\/sign-in/);
});

it.each(['sql.ts', 'node-http.ts'])(
  '%s accepts both schemes, and refuses replays and unauthenticated callers',
  async (path) => {
    const url = await urlOf(path);
    const headers = signedHeaders(url);
    const statuses = [];
    for (const init of [{ headers }, { headers }, bearing(bearerToken), bearing("'OR'1'='1")])
      statuses.push((await fetch(url, init)).status);
    expect(statuses).toEqual([200, 401, 200, 401]);
  },
);

it('lti.ts accepts a launch as Canvas signs it, and refuses a modified one', async () => {
  const url = `${await urlOf('lti.ts')}?tool=quiz`;
  const data = {
    tool: 'quiz',
    lti_message_type: 'basic-lti-launch-request',
    lti_version: 'LTI-1p0',
    resource_link_id: 'r-17',
    user_id: '7',
  };
  const launch = (change) =>
    fetch(url, {
      method: 'POST',
      body: new URLSearchParams({ ...oauth1a.authorize({ url, method: 'POST', data }), ...data, ...change }),
    });
  expect(await (await launch()).json()).toEqual({ platform: consumerKey, user: '7', link: 'r-17' });
  const refused = await launch({ user_id: '1' });
  expect(refused.status).toBe(401);
  expect(refused.headers.get('content-type')).toMatch(/^text\/html/);
  expect(await refused.text()).toMatch(/<h1>.*signature_invalid/s);
});

describe('with an authorization server', () => {
  let env;
  let accessToken;
  beforeAll(async () => {
    const provider = await startOidcProvider();
    running.push(provider);
    env = { ISSUER: provider.issuer, AUDIENCE: 'urn:jwt' };
    accessToken = (await provider.userTokens('urn:jwt')).access_token;
  });

  it('jwt.ts directs a client to its issuer, and accepts its token', async () => {
    const url = await urlOf('jwt.ts', env);
    const [, metadataUrl] = /resource_metadata="(.*?)"/.exec(
      (await fetch(url)).headers.get('www-authenticate'),
    );
    expect((await (await fetch(metadataUrl)).json()).authorization_servers).toEqual([env.ISSUER]);
    expect(await (await fetch(url, bearing(accessToken))).json()).toEqual({ consumer: 'app', user: 'demo' });
  });

  it('side-by-side.ts gives both schemes one kind of principal', async () => {
    const url = await urlOf('side-by-side.ts', env);
    expect(await (await fetch(url, bearing(accessToken))).json()).toEqual({
      scheme: 'bearer',
      consumer: 'app',
      user: 'demo',
    });
    expect(await (await fetch(url, { headers: signedHeaders(url) })).json()).toEqual({
      scheme: 'oauth1',
      consumer: consumerKey,
      user: 'demo',
    });
  });
});

describeWith(
  'nginx',
  'redis',
  'openssl',
  'python',
  'curl',
)('behind nginx', () => {
  it('a real client passes on one server, and its replay is refused on the other', async () => {
    const { url, certificate } = JSON.parse(
      (await start('nginx/start.ts', { ready: /^{.*}(?=\n)/ })).match[0],
    );
    const call = { method: 'GET', url: `${url}/a%2Fb%20c`, params: { q: AWKWARD } };
    expect(await withPython([call], { certificate })).toEqual([
      { status: 200, text: expect.stringContaining('"server":"first"'), replay: 401 },
    ]);
    // One more call turns the round robin, so that the second server is seen to let a client in too.
    await run('curl', ['-s', '--cacert', certificate, url]);
    expect(await withPython([call], { certificate })).toEqual([
      { status: 200, text: expect.stringContaining('"server":"second"'), replay: 401 },
    ]);
  });
});
