// One app on each real peer, and one from its recipe in docs/migrating.md, get the same requests.
import { createServer } from 'node:http';
import fastifyJwt from '@fastify/jwt';
import cookieParser from 'cookie-parser';
import jsonwebtoken from 'jsonwebtoken';
import { createTestIssuer } from 'oauth-warden/tools';
import request from 'supertest';
import { codeUnder, run, sectionOf } from '../support/examples';
import { listen } from '../support/frameworks';
import { read } from '../support/markdown';
import { onExpress, onFastify, onKoa } from './apps';

const PAGE = 'docs/migrating.md';
const LISTED = Object.fromEntries(
  [...sectionOf(PAGE, 'What differs').matchAll(/^- \*\*(.*?)\*\*.*?: (\d{3})/gms)].map(([, what, status]) => [
    what,
    Number(status),
  ]),
);
const CSRF = 'A cookie from another origin';
const PREFLIGHT = 'A CORS preflight';
const FOREIGN = 'A token with an `iss` or `aud` that you have not configured';
const KIND = 'A token that is marked as an ID or refresh token';
const PLACE = 'A token in a place that `bearerTransports` does not list';
const MALFORMED = 'A malformed header';
const LEEWAY = 'A token that has just expired';
const EARLY = 'A token that is not valid yet';
const OUTAGE = 'A request while the JWKS cannot be fetched';
const CLAIM = "A token that fails one of Auth0's claim checks";
const MAX_AGE = "A token older than `jsonwebtoken`'s `maxAge`";

const secret = 'keyboardcat';
const now = () => Math.floor(Date.now() / 1000);
const ada = { id: 7, name: 'Ada' };
beforeAll(() => {
  jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  // Express logs each error in production.
  jest.spyOn(console, 'error').mockImplementation(() => {});
});

/** Each gives what the app has, and tokens as it issued them before the move. */
const selfSigned = () => ({
  given: { secret, findUser: async (id) => (id === ada.id ? ada : null) },
  issue: (claims) => jsonwebtoken.sign({ id: ada.id, ...claims }, secret),
  forged: jsonwebtoken.sign({ id: ada.id }, 'another secret'),
});

function stored() {
  const rows = new Map();
  const findUser = async (token) => (!rows.has(token) || rows.get(token).exp < now() ? null : ada);
  const issue = (claims = {}) => `token-${rows.set(`token-${rows.size + 1}`, claims).size}`;
  return { given: { findUser }, issue, forged: 'token-0' };
}

async function issued() {
  const { url, server } = await listen(
    createServer(async (req, res) => {
      const reply = await test.fetch(url + req.url);
      res.writeHead(reply.status, { 'content-type': 'application/json' }).end(await reply.text());
    }),
  );
  const given = { issuer: `${url}/`, audience: 'https://api.example.com' };
  const test = createTestIssuer(given);
  const issue = (claims) => test.token({ sub: 'ada', ...claims });
  return { given, issue, forged: createTestIssuer(given).token(), test, server };
}

const withUser = onExpress((req) => req.user);
const withAuth = onExpress(
  (req) => req.auth,
  ({ name, code, message }) => ({ name, code, message }),
);
const PEERS = [
  ['express-jwt', withAuth, selfSigned, [CSRF, PREFLIGHT, FOREIGN, KIND, PLACE, MALFORMED, LEEWAY]],
  ['koa-jwt', onKoa, selfSigned, [FOREIGN, KIND, LEEWAY]],
  ['passport-jwt', withUser, selfSigned, [FOREIGN, KIND, MALFORMED, LEEWAY]],
  ['@fastify/jwt', onFastify, selfSigned, [FOREIGN, KIND, LEEWAY, EARLY]],
  ['passport-http-bearer', withUser, stored, []],
  ['express-oauth2-jwt-bearer', onExpress((req) => req.auth.payload), issued, [KIND, PLACE]],
];

function codeOf(peer) {
  const blocks = codeUnder(PAGE, `From \`${peer}\``);
  const file = `test/moving/peers/${peer.replace('@', '').replace('/', '-')}.ts`;
  return { before: blocks.length > 1 ? blocks[0] : read(file), after: blocks.at(-1) };
}

const bearer =
  (token, path = '/api/me') =>
  (app) =>
    app.get(path).auth(token, { type: 'bearer' });
const inCookie =
  (token, headers = {}) =>
  (app) =>
    app.post('/api/me').set({ cookie: `token=${token}`, ...headers });

/** Each row has a request, and the manual's entry under which the two apps may differ. */
function requestsWith({ issue, forged }) {
  const good = issue({ exp: now() + 600 });
  const unsigned = jsonwebtoken.sign(jsonwebtoken.decode(good) ?? {}, '', { algorithm: 'none' });
  const tokens = [good, issue(), issue({ id: 8 }), issue({ exp: now() - 600 })];
  const preflight = { origin: 'https://app.example', 'access-control-request-headers': 'authorization' };
  return [
    ...['/api/me', '/api/admin', '/login'].flatMap((path) => [
      [(app) => app.get(path)],
      ...[...tokens, issue({ scope: 'admin' }), forged, unsigned, 'junk'].map((token) => [
        bearer(token, path),
      ]),
    ]),
    ...[...tokens, forged].map((token) => [inCookie(token)]),
    [inCookie(forged, { authorization: `Bearer ${good}` })],
    [inCookie(good, { 'sec-fetch-site': 'same-origin' })],
    [inCookie(good, { 'sec-fetch-site': 'cross-site', origin: 'https://other.example' }), CSRF],
    [(app) => app.options('/api/me').set(preflight), PREFLIGHT],
    [bearer(issue({ iss: 'https://other.example' })), FOREIGN],
    [bearer(issue({ aud: 'videos' })), FOREIGN],
    [bearer(issue({ at_hash: 'x' })), KIND],
    [bearer(issue({ token_type: 'refresh' })), KIND],
    [(app) => app.get('/api/me').query({ access_token: good }), PLACE],
    [(app) => app.post('/api/me').send({ access_token: good }), PLACE],
    [(app) => app.post('/api/me').type('form').send({ access_token: good }), PLACE],
    [(app) => app.get('/api/me').set('authorization', `Token ${good}`), PLACE],
    [bearer(`${good} more`), MALFORMED],
    [bearer(''), MALFORMED],
    [(app) => bearer(issue({ exp: now() - 1 }))(app), LEEWAY],
    [bearer(issue({ nbf: now() + 600 })), EARLY],
  ];
}

describe.each(PEERS)('from %s', (peer, host, setUp, differences) => {
  const { before, after } = codeOf(peer);

  it('gives the same statuses, bodies and callers, except for what the manual lists', async () => {
    const world = await setUp();
    const start = async (code) => request((await host((app) => run(code, { app, ...world.given }))).url);
    const apps = [await start(before), await start(after)];
    const [met, agreed] = [new Set(), new Set()];
    for (const [index, [send, entry]] of requestsWith(world).entries()) {
      const [there, here] = [await send(apps[0]), await send(apps[1])];
      if (there.status === here.status) agreed.add(here.status);
      else met.add(entry);
      const expected = there.status === here.status || !entry ? there.status : LISTED[entry];
      expect([index, here.status]).toEqual([index, expected]);
      if (!there.ok && there.status === here.status) expect([index, here.text]).toEqual([index, there.text]);
      if (there.ok && here.ok && entry !== LEEWAY) expect(here.body).toEqual(there.body);
    }
    expect([...met]).toEqual(differences);
    expect([...agreed]).toEqual(expect.arrayContaining([200, 401]));
  });

  it('needs only a few more lines, and no other library to verify tokens', () => {
    const lines = (code) => code.split('\n').filter(Boolean).length;
    expect(lines(after)).toBeLessThanOrEqual(lines(before) + 25);
    expect(after).not.toMatch(/jsonwebtoken|verify/i);
    for (const [, name] of after.matchAll(/from '(.*)'/g)) expect(name).toMatch(/^oauth-warden/);
  });
});

it('begins with the peers, and lists no difference that is not tested', () => {
  const headings = [...read(PAGE).matchAll(/^## (.*)/gm)].map(([, heading]) => heading);
  expect(headings.slice(0, PEERS.length)).toEqual(PEERS.map(([peer]) => `From \`${peer}\``));
  expect(Object.keys(LISTED)).toEqual([...PEERS[0][3], EARLY, OUTAGE, CLAIM, MAX_AGE]);
});

it('accepts DPoP as express-oauth2-jwt-bearer does, and differs in an outage', async () => {
  const { given, issue, test, server } = await issued();
  const start = (code) => withUser((app) => run(code, { app, ...given }));
  const both = () => Promise.all(Object.values(codeOf('express-oauth2-jwt-bearer')).map(start));
  for (const { url } of await both())
    await request(url)
      .get('/api/me')
      .set(test.dpop({ url: `${url}/api/me` }))
      .expect(200);
  server.close().closeAllConnections();
  const replies = await Promise.all((await both()).map(({ url }) => bearer(issue())(request(url))));
  expect(replies.map(({ status }) => status)).toEqual([401, LISTED[OUTAGE]]);
});

const inline = (start) =>
  read(PAGE)
    .split('`')
    .find((code) => code.startsWith(start));
const statusesOf = ({ url }, tokens) =>
  Promise.all(tokens.map(async (token) => (await bearer(token)(request(url))).status));

it("keeps Auth0's messages, and differs in its claim checks", async () => {
  const { given, issue } = await issued();
  const host = onExpress(
    () => 'ada',
    ({ message }) => ({ message }),
  );
  const start = (code) => host((app) => run(code, { app, ...given }));
  const { before, after } = codeOf('express-oauth2-jwt-bearer');
  const apps = [await start(before), await start(after)];
  const forged = issue().replace(/[^.]*$/, issue({ other: 1 }).split('.')[2]);
  for (const send of [
    (app) => app.get('/api/me'),
    bearer(issue({ exp: now() - 600 })),
    bearer(forged),
    bearer(issue({ scope: 'read' }), '/api/admin'),
  ])
    expect((await send(request(apps[1].url))).body).toEqual((await send(request(apps[0].url))).body);

  const tokens = ['admin', 'editor', 'guest'].map((role) => issue({ role }));
  const old = `${before}import { claimEquals } from 'express-oauth2-jwt-bearer'; app.use(${inline('claimEquals(')});`;
  expect(await statusesOf(await start(old), tokens)).toEqual([200, 401, 401]);
  const withRule = async (rule) => statusesOf(await start(`${after}app.use(${inline(rule)});`), tokens);
  expect(await withRule('guard({ claims')).toEqual([200, LISTED[CLAIM], LISTED[CLAIM]]);
  expect(await withRule('guard({ anyClaim')).toEqual([200, 200, LISTED[CLAIM]]);
  const required = after.replace('issuer, audience', "issuer, audience, claims: { role: 'admin' }");
  expect(await statusesOf(await start(required), tokens)).toEqual([200, 401, 401]);
});

it("replaces maxAge with the page's map", async () => {
  const { given, issue } = selfSigned();
  const tokens = [issue(), issue({ iat: now() - 7200 })];
  const statuses = async (code) => statusesOf(await withAuth((app) => run(code, { app, ...given })), tokens);
  const { before, after } = codeOf('express-jwt');
  expect(await statuses(before.replace('secret,', "secret, maxAge: '1h',"))).toEqual([200, 401]);
  expect(await statuses(after)).toEqual([200, LISTED[MAX_AGE]]);
  expect(await statuses(after.replace('secret,', `secret, ${inline('map: ')},`))).toEqual([200, 401]);
});

it('replaces secretOrKeyProvider with findKey', async () => {
  const { given, issue, forged } = selfSigned();
  const findSecret = async (id) => (id === ada.id ? secret : undefined);
  const { before, after } = codeOf('passport-jwt');
  const secretOrKeyProvider = (req, token, done) =>
    findSecret(jsonwebtoken.decode(token).id).then((found) => done(null, found));
  for (const code of [
    before.replace('secretOrKey: secret', 'secretOrKeyProvider'),
    after.replace('secret,', `${inline('findKey: ')},`),
  ]) {
    const app = await withUser((app) => run(code, { app, ...given, findSecret, secretOrKeyProvider }));
    expect(await statusesOf(app, [issue(), issue({ id: 8 }), forged])).toEqual([200, 401, 401]);
  }
});

it('leaves signing to @fastify/jwt', async () => {
  let sign;
  const { url } = await onFastify((app) => {
    app.register(fastifyJwt, { secret });
    sign = (claims) => app.jwt.sign(claims);
    run(codeOf('@fastify/jwt').after, { app, secret });
  });
  expect((await bearer(sign({ id: 7 }))(request(url))).body.caller.id).toBe(7);
});

describe("express-jwt's recipe, changed as the page says", () => {
  const { issue } = selfSigned();
  async function withPlace(pattern) {
    const code = codeOf('express-jwt').after.replace("{ cookie: 'token' }", pattern.exec(read(PAGE))[1]);
    const { url } = await withAuth((app) => {
      app.use(cookieParser('cookie secret'));
      app.get('/in', (req, res) => res.cookie('token', issue(), { signed: true }).end());
      run(code, { app, secret });
    });
    return request.agent(url);
  }

  it('accepts a signed cookie', async () => {
    const browser = await withPlace(/`([^`]*signedCookies.*?)`/);
    await browser.get('/api/me').set('cookie', `token=s:${issue()}.forged`).expect(401);
    await browser.get('/in');
    await browser.get('/api/me').expect(200);
  });

  it('accepts a cookie from the front end that it lists', async () => {
    const browser = await withPlace(/`(\{ cookie.*origins.*?)`/);
    await inCookie(issue(), { origin: 'https://app.example.com' })(browser).expect(200);
    await inCookie(issue(), { origin: 'https://other.example' })(browser).expect(403);
  });
});
