import { createVerifier } from 'oauth-warden';
import { lookups, signed, withBearer } from '../../../test/support/plain-oauth1';

const bearer = (token) => (token.startsWith('good') ? { user: token } : undefined);
const APP = 'https://app.example.com';
const bearerTransports = [
  'header',
  { scheme: 'Token' },
  { header: 'X-Api-Key' },
  { cookie: 'jwt', origins: [`${APP}/`, 'capacitor://localhost'] },
  ({ headers }) => headers['x-found'],
];
const verify = (headers, parts, options) =>
  createVerifier({ bearer, bearerTransports, ...options }).verify(
    withBearer(undefined, { headers, ...parts }),
  );

it.each([
  [{ authorization: 'tOkEn good' }, 'good', false],
  [{ 'x-api-key': ' good ' }, 'good', true],
  [{ cookie: 'a=1;jwt=good; b=2' }, 'good', true],
  [{ cookie: ['a=1', ' jwt = "good%C3%A9+==" '] }, 'goodé+==', true],
  [{ cookie: 'jwt=; jwt=good; jwt=good; xjwt=bad; jwt2=bad; jwtx' }, 'good', true],
  [{ cookie: 'jwt=good', authorization: 'Basic Z2F0ZXdheQ==' }, 'good', true],
  [{ cookie: 'jwt=stale', authorization: 'Bearer good' }, 'good', false],
  [{ cookie: 'jwt=stale', 'x-api-key': 'good' }, 'good', true],
  [{ authorization: 'Bearer good', 'x-found': 'good', 'x-api-key': 'good' }, 'good', false],
  [{ authorization: 'Bearer good', 'x-api-key': '' }, 'good', false],
])('reads from %j the token %s', async (headers, user, isPrivate) => {
  const verdict = await verify(headers);
  expect([verdict.principal.user, verdict.headers]).toEqual([
    user,
    isPrivate ? { 'cache-control': 'private' } : undefined,
  ]);
});

it.each([
  [{ authorization: 'Bearer bad', cookie: 'jwt=good' }, 'invalid_token'],
  [{ authorization: 'Bearer', cookie: 'jwt=good' }, 'invalid_request'],
  [{ authorization: 'Token good', 'x-api-key': 'good2' }, 'invalid_request'],
  [{ cookie: 'jwt=good; jwt=good2' }, 'invalid_request'],
  [{ cookie: 'JWT=good; jwt=' }, 'credentials_absent'],
  [{ authorization: 'Tokens good' }, 'credentials_absent'],
])('handles %j as %s', async (headers, problem) => {
  expect((await verify(headers)).problem).toBe(problem);
});

it('accepts a signed request despite its stale cookie, and refuses a cookie in OAuth 2 format', async () => {
  const verifier = createVerifier({ bearer, bearerTransports, oauth1: lookups });
  expect((await verifier.verify(signed({ headers: { cookie: 'jwt=stale' } }))).principal.scheme).toBe(
    'oauth1',
  );
  expect(
    (await verifier.verify(withBearer(undefined, { headers: { cookie: 'jwt=' + 'x'.repeat(20_000) } }))).body,
  ).toMatch(/^\{"error":"invalid_request"/);
});

it('accepts an Authorization header without a scheme if that transport is listed', async () => {
  for (const authorization of ['good', 'Bearer good'])
    expect(
      (await verify({ authorization }, {}, { bearerTransports: ['header', { header: 'authorization' }] })).ok,
    ).toBe(true);
});

describe('a token in a cookie', () => {
  const EVIL = 'https://evil.example';
  const posted = (headers, parts, options) =>
    verify({ cookie: 'jwt=good', ...headers }, { method: 'POST', ...parts }, options);

  it.each([
    [{}],
    [{ 'sec-fetch-site': 'same-origin', origin: 'https://behind.a.proxy' }],
    [{ 'sec-fetch-site': 'none' }],
    [{ 'sec-fetch-site': 'same-site', origin: APP }],
    [{ 'sec-fetch-site': 'cross-site', origin: 'capacitor://localhost' }],
    [{ origin: 'https://api.example.com' }],
    [{ origin: 'https://api.example.com' }, { scheme: 'http' }],
    [{ origin: 'http://api.example.com' }, { scheme: 'http', host: 'API.example.com:80' }],
    [
      { origin: 'https://public.example' },
      {},
      { publicUrl: ['https://x.example', 'https://public.example/v1'] },
    ],
    ...['GET', 'HEAD', 'OPTIONS'].map((method) => [
      { 'sec-fetch-site': 'cross-site', origin: EVIL },
      { method },
    ]),
    [{ 'sec-fetch-site': 'cross-site', authorization: 'Bearer good' }],
  ])('passes with %j (%#)', async (headers, parts = {}, options = {}) => {
    expect((await posted(headers, parts, options)).ok).toBe(true);
  });

  it.each([
    ...['cross-site', 'same-site', 'unheard-of'].map((site) => [{ 'sec-fetch-site': site }]),
    [{ 'sec-fetch-site': 'cross-site', origin: 'https://api.example.com' }],
    ...[
      EVIL,
      'null',
      '',
      `${APP}.evil.example`,
      'http://api.example.com',
      'https://api.example.com:8443',
    ].map((origin) => [{ origin }]),
    ...['PUT', 'PATCH', 'DELETE', 'CONNECT', 'GETS'].map((method) => [{ origin: EVIL }, { method }]),
    [{ origin: EVIL }, { method: 'DELETE', originalMethod: 'GET' }],
    [{ origin: EVIL }, { method: 'GET', originalMethod: 'POST' }],
    [{ origin: EVIL, upgrade: 'WebSocket' }, { method: 'GET' }],
    [{ origin: 'https://api.example.com' }, {}, { publicUrl: 'https://public.example' }],
  ])('gets a 403 with %j, and no lookup (%#)', async (headers, parts = {}, options = {}) => {
    const lookup = jest.fn(bearer);
    expect(await posted(headers, parts, { ...options, bearer: lookup })).toMatchObject({
      status: 403,
      problem: 'invalid_request',
      cause: expect.stringMatching(/list it in the origins of the cookie jwt/),
    });
    expect(lookup).not.toHaveBeenCalled();
  });
});

it.each([
  ['JWT a.b.c', /scheme JWT, which is not set up.*\{ scheme: 'JWT' \}/],
  ['Basic YTpi', /scheme Basic.*password/],
  ['OAuth a="b"', /scheme OAuth.*oauth1/],
  ['DPoP abc', /scheme DPoP.*dpop/],
  ['hunter2', /^The Authorization header names no scheme/],
  [`${'s'.repeat(30)} x`, /^The Authorization header names no scheme/],
])('names the scheme of %p in the cause, and no secret', async (authorization, cause) => {
  expect(await verify({ authorization })).toMatchObject({
    problem: 'credentials_absent',
    cause: expect.stringMatching(cause),
  });
});

it.each([
  [{}, /names one place/],
  [{ origins: [APP] }, /names one place/],
  [{ header: 'a', cookie: 'b' }, /names one place/],
  [{ header: 'a', origins: [APP] }, /names one place/],
  [{ cookies: 'jwt' }, /has no option "cookies"/],
  [{ cookie: undefined }, /a cookie in bearerTransports is undefined/],
  [{ cookie: 'a=b' }, /a cookie in bearerTransports is not a name/],
  [{ scheme: 'Token ' }, /a scheme in bearerTransports is not a name/],
  ...['*', 'null', 'app.example.com', `${APP}/login`, 'https://*.example.com'].map((origin) => [
    { cookie: 'a', origins: [origin] },
    /not an origin/,
  ]),
  ['cookie', /is "cookie"/],
])('explains how to fix the transport %j', (item, message) => {
  expect(() => createVerifier({ bearer, bearerTransports: [item] })).toThrow(message);
});

it.each(['POST', 'FORGET', 'GETALL'])(
  'refuses a cookie from any other page if origins is not set, with %s',
  async (method) => {
    const headers = { cookie: 'jwt=good', origin: APP };
    expect(await verify(headers, { method }, { bearerTransports: [{ cookie: 'jwt' }] })).toMatchObject({
      status: 403,
    });
  },
);

it.each(['http://app.example.com:port', 'capacitor://localhost/path', '*.capacitor://localhost'])(
  'does not accept %s as an origin',
  (origin) => {
    expect(() =>
      createVerifier({ bearer, bearerTransports: [{ cookie: 'jwt', origins: [origin] }] }),
    ).toThrow(/not an origin/);
  },
);

describe('a signature', () => {
  const forgiving = (tolerate, options) =>
    createVerifier({
      oauth1: { ...lookups, findConsumer: (key) => ({ ...lookups.findConsumer(key), tolerate }) },
      ...options,
    });

  it('that fails has the URL in its cause, without the query', async () => {
    const request = { ...signed({ scheme: 'https', target: '/a\x7f?hush=1' }), host: 'api.example.com:80' };
    expect((await forgiving([]).verify(request)).cause).toBe(
      'The URL that was checked is https://api.example.com:80/a%7F',
    );
  });

  it.each([
    ['', '/', undefined, true],
    ['?a=1', '/?a=1', undefined, true],
    ['/', '/', undefined, true],
    ['/lti', '/lti/', undefined, false],
    ['/lti/', '/lti', undefined, false],
    ['/v1', '/', 'http://api.example.com/v1', false],
  ])('for %p passes at %p under trailing-slash, behind %p: %p', async (target, sent, publicUrl, ok) => {
    const request = () => ({ ...signed({ target }), target: sent });
    expect((await forgiving(['trailing-slash'], { publicUrl }).verify(request())).ok).toBe(ok);
    expect((await forgiving(['latin1'], { publicUrl }).verify(request())).ok).toBe(target === sent);
  });

  it('is refused with a hint about the clock if the clock was set back', async () => {
    let now = Date.now();
    const verifier = forgiving([], { now: () => now });
    const next = () => verifier.verify(signed({}, { oauth_timestamp: Math.floor(now / 1000) }));
    for (const step of [0, 3_600_000]) {
      now += step;
      expect((await next()).ok).toBe(true);
    }
    now -= 3_600_000;
    expect(await next()).toMatchObject({
      problem: 'timestamp_refused',
      cause: expect.stringMatching(/clock was turned back/),
    });
  });
});

it("lists the rule's scopes with invalid_token only if there is resource metadata", async () => {
  const challenge = async (options, authorization) =>
    (
      await createVerifier({ bearer, ...options }).verify(
        withBearer(undefined, { headers: { authorization } }),
        () => ({ scopes: ['read'] }),
      )
    ).headers['www-authenticate'];
  const resourceMetadataUrl = 'https://api.example.com/metadata';
  expect(await challenge({ resourceMetadataUrl }, 'Bearer bad')).toMatch(
    /error="invalid_token".*scope="read"/,
  );
  expect(await challenge({ resourceMetadataUrl }, 'Bearer')).not.toContain('scope=');
  expect(await challenge({}, 'Bearer bad')).not.toContain('scope=');
});
