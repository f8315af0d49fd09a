import { introspection, jwt } from 'oauth-warden';
import { AUDIENCE, checker, DISCOVERY, fetchOf, ISSUER, NOW, outage, refused } from './issuer-double';

const endpoint = `${ISSUER}/introspect`;
const active = {
  active: true,
  token_type: 'Bearer',
  aud: AUDIENCE,
  client_id: 'printer',
  sub: 'u1',
  scope: 'read',
};
const usual = { endpoint, clientId: 'api', clientSecret: 'hush', audience: AUDIENCE };

function server(reply, options) {
  const routes = {
    [endpoint]: typeof reply === 'function' ? reply : { ...active, ...reply },
    [DISCOVERY]: { issuer: ISSUER, introspection_endpoint: endpoint },
  };
  const fetch = fetchOf(routes);
  const validator = introspection({ ...usual, fetch, ...options });
  return { routes, calls: fetch.mock.calls, validator, check: checker(validator) };
}
const verdictOn = (reply, options) => server(reply, options).check('opaque');
const failing =
  (status, body = {}) =>
  () =>
    Response.json(body, { status });

it('builds a principal from an active token, without including the token', async () => {
  expect((await verdictOn({ iss: ISSUER, exp: NOW + 9, jti: 'opaque' })).principal).toEqual({
    scheme: 'bearer',
    consumer: { key: 'printer' },
    user: 'u1',
    scopes: ['read'],
    issuer: ISSUER,
    expiresAt: (NOW + 9) * 1000,
    claims: { ...active, iss: ISSUER, exp: NOW + 9 },
  });
});

it.each(
  [
    [{ active: false }, /not active/],
    [{ active: 'true' }, /not active/],
    [{ active: undefined }, /not active/],
    [{ aud: 'other' }, /another audience/],
    [{ exp: NOW - 5 }, /expired/],
    [{ iss: `${ISSUER}/` }, /another issuer/, /trailing slash/],
    [{ cnf: { jkt: 'x' }, token_type: 'DPoP' }, /needs a proof/],
    [{ token_type: 'DPoP' }, /does not say to which/],
    ...['xbearer', 'bearerx', ['Bearer']].map((token_type) => [{ token_type }, /not an access token/]),
  ].map(([reply, message, cause]) => ({ reply, message, cause })),
)('refuses $reply', async ({ reply, message, cause }) => {
  expect(await verdictOn(reply, { issuer: ISSUER })).toMatchObject(refused(message, cause));
});

it.each([
  ['Keycloak', { token_type: undefined, typ: 'Bearer' }, true],
  ...['ID', 'Refresh', 'Offline', 'Logout'].map((typ) => ['Keycloak', { typ }, false]),
  ['Ory Hydra', { aud: [], token_use: 'access_token' }, true],
  ['Ory Hydra', { aud: [], token_use: 'refresh_token' }, false],
  ['Duende', { token_type: 'access_token', scope: ['read'] }, true],
  ['Cognito', { token_type: undefined, token_use: 'access' }, true],
  ['Spring and oidc-provider', { token_type: undefined }, false],
])('%s: %j passes: %p', async (_, reply, ok) => {
  expect((await verdictOn(reply, { audience: undefined })).ok).toBe(ok);
});

it('assumes an access token only if configured to, and never if the response says otherwise', async () => {
  expect(await verdictOn({ token_type: undefined })).toMatchObject(
    refused(/not an access token/, /assumeAccessToken/),
  );
  expect((await verdictOn({ token_type: undefined }, { assumeAccessToken: true })).ok).toBe(true);
  expect((await verdictOn({ token_type: 'refresh_token' }, { assumeAccessToken: true })).ok).toBe(false);
});

it('form-encodes our credentials, which for Duende are often a URI', async () => {
  const credentials = { clientId: 'urn:api/1', clientSecret: 'a+b é' };
  const [basic, body] = [
    server({}, credentials),
    server({}, { ...credentials, clientAuthentication: 'body' }),
  ];
  await Promise.all([basic.check('a&b'), body.check('t')]);
  const headers = { accept: 'application/json', 'content-type': 'application/x-www-form-urlencoded' };
  expect(basic.calls[0][1]).toMatchObject({
    method: 'POST',
    headers: { ...headers, authorization: `Basic ${btoa('urn%3Aapi%2F1:a%2Bb%20%C3%A9')}` },
    body: 'token=a%26b&token_type_hint=access_token',
  });
  expect(body.calls[0][1].headers).toEqual(headers);
  expect(body.calls[0][1].body).toBe(
    'token=t&token_type_hint=access_token&client_id=urn%3Aapi%2F1&client_secret=a%2Bb%20%C3%A9',
  );
});

it.each([
  [failing(500, active), /^Introspection failed: .*answered 500$/],
  [failing(429), /429/],
  [failing(401), /Check clientId/],
  [failing(403), /Check clientId/],
  [failing(400, { error: 'invalid_client' }), /Check clientId/],
  [failing(400, { error: 'unauthorized_client' }), /Check clientId/],
  [() => new Response('<html>'), /200 without JSON/],
])('responds with 503 and does not cache the failure (%#)', async (reply, cause) => {
  const { check, routes } = server(reply);
  const verdict = await check('opaque');
  expect(verdict).toMatchObject(outage(cause));
  expect(JSON.stringify(verdict)).not.toMatch(/hush|opaque/);
  routes[endpoint] = active;
  expect((await check('opaque')).ok).toBe(true);
});

it('aborts a call that takes too long', async () => {
  const { check, calls } = server(() => new Promise(() => {}), { timeoutMs: 10 });
  expect(await check('opaque')).toMatchObject(outage(/10 ms/));
  expect(calls[0][1].signal.aborted).toBe(true);
});

it('oidc-provider: a 400 about the token is a 401', async () => {
  expect((await verdictOn(failing(400, { error: 'unsupported_token_type' }))).status).toBe(401);
});

it('calls the endpoint once per token, and notices a revocation after the documented delay', async () => {
  const { check, routes, calls } = server({});
  const [first] = await Promise.all([check('a'), check('a'), check('b')]);
  first.principal.claims.sub = 'admin';
  routes[endpoint] = { active: false };
  check.clock.seconds = 9;
  expect((await check('a')).principal.claims.sub).toBe('u1');
  check.clock.seconds = 10;
  expect([(await check('a')).ok, (await check('a')).ok, calls.length]).toEqual([false, false, 3]);
  routes[endpoint] = active;
  check.clock.seconds = 11;
  expect((await check('a')).ok).toBe(true);
});

it.each([{ cacheSeconds: 0 }, { maxCachedTokens: 1 }])(
  'calls the endpoint again with %j',
  async (options) => {
    const { check, calls } = server({}, options);
    for (const token of ['a', 'b', 'a']) await check(token);
    expect(calls).toHaveLength(3);
  },
);

it('does not let the cache outlive exp', async () => {
  const { check } = server({ exp: NOW + 1 }, { clockToleranceSeconds: 0 });
  expect((await check('a')).ok).toBe(true);
  check.clock.seconds = 1;
  expect((await check('a')).ok).toBe(false);
});

it.each([undefined, ISSUER])('discovers the endpoint once, for a response with iss %s', async (iss) => {
  const { check, calls } = server({ iss }, { endpoint: undefined, issuer: ISSUER });
  await check('a');
  expect((await check('b')).principal.issuer).toBe(ISSUER);
  expect(calls.map(([url]) => url)).toEqual([DISCOVERY, endpoint, endpoint]);
});

it('in a list, passes a token to the next entry during an outage, and otherwise responds with 503', async () => {
  const byJwt = jwt({ issuer: ISSUER, audience: AUDIENCE, secret: 's'.repeat(32) });
  const check = checker([server(failing(500)).validator, byJwt, (token) => (token === 'local' ? {} : null)]);
  expect([(await check('local')).ok, (await check('a..b.c.d')).status]).toEqual([true, 503]);
  expect((await checker([byJwt, server({ active: false }).validator])('opaque')).message).toMatch(
    /not active/,
  );
  expect((await checker([byJwt, server({ active: false }).validator])('a..b.c.d')).message).toMatch(
    /encrypted/,
  );
});

it.each([
  [{ endpoint: undefined }, /needs endpoint, or issuer/],
  [{ endpoint: 'http://login.example.com' }, /endpoint must use https/],
  [{ issuer: ['a'] }, /issuer is a list.*https/],
  [{ clientId: undefined }, /clientId is undefined.*photos-api/],
  [{ clientSecret: '' }, /clientSecret is empty.*process.env/],
  [{ clientAuthentication: 'post' }, /clientAuthentication is "post"/],
  [{ cacheSeconds: 10_000 }, /cacheSeconds.*milliseconds/],
  [{ maxCachedTokens: 0 }, /maxCachedTokens is 0/],
  [{ assumeAccessToken: 1 }, /assumeAccessToken is 1/],
  [{ url: 'x' }, /introspection has no option/],
])('explains how to fix %j', (options, message) => {
  expect(() => introspection({ ...usual, ...options })).toThrow(message);
});

describe('real-world responses', () => {
  const html = (status) => () => new Response('<h1>Bad Request</h1>', { status });

  it.each([
    [html(400), /answered 400 without JSON/],
    [failing(400), /answered 400$/],
    [
      failing(400, { error: 'invalid_request', error_description: 'opaque hush' }),
      /400 with the error "invalid_request"$/,
    ],
    [failing(200, { error: 'server_error' }), /200 with the error "server_error"$/],
    [failing(401, { active: false, error: 'invalid_client' }), /Check clientId/],
    [failing(500, { active: false }), /answered 500$/],
    [failing(500, { error: 'invalid_token' }), /500 with the error "invalid_token"$/],
    [html(502), /answered 502$/],
    ...['opaque', 'bad opaque', 'opaque bad'].map((error) => [failing(400, { error }), /answered 400$/]),
  ])('count as an outage if they say nothing about the token (%#)', async (reply, cause) => {
    expect(await verdictOn(reply)).toMatchObject(outage(cause));
  });

  it.each([
    [401, { active: false }],
    [400, { active: false }],
    [200, { active: false, error: 'not_found' }],
    ...['invalid_token', 'invalid_grant', 'expired_token', 'token_expired', 'token_inactive'].map((error) => [
      400,
      { error },
    ]),
    [400, { error: 'unsupported_token_type' }],
  ])('refuse the token with %d and %j', async (status, body) => {
    expect(await verdictOn(failing(status, body))).toMatchObject(refused(/not active/));
  });

  it('never pass with a status other than 200', async () => {
    expect((await verdictOn(failing(401, active))).status).toBe(503);
  });

  it.each([['1e12'], [' 9999999999'], ['9999999999 '], [[9_999_999_999]]])(
    'may not have %j as a time',
    async (exp) => {
      expect(await verdictOn({ exp })).toMatchObject(refused(/not a number/));
    },
  );

  it('may have times as digit strings, and ids as numbers', async () => {
    expect(
      (await verdictOn({ exp: String(NOW + 9), nbf: String(NOW), sub: 42, client_id: 7 })).principal,
    ).toMatchObject({
      expiresAt: (NOW + 9) * 1000,
      user: '42',
      consumer: { key: '7' },
    });
    expect(await verdictOn({ exp: String(NOW - 9) })).toMatchObject(refused(/expired/));
  });

  it('are not cached past their exp', async () => {
    const { check, calls, routes } = server({ exp: NOW + 2 });
    await check('opaque');
    routes[endpoint] = { active: false };
    check.clock.seconds = 1;
    expect((await check('opaque')).ok).toBe(true);
    check.clock.seconds = 2;
    expect(await check('opaque')).toMatchObject(refused(/not active/));
    expect(calls).toHaveLength(2);
  });
});

it('is ready once the server has responded to a probe token', async () => {
  await expect(
    server({ active: false }, { endpoint: undefined, issuer: ISSUER }).validator.ready(),
  ).resolves.toBeUndefined();
  await expect(server(failing(401)).validator.ready()).rejects.toThrow(/Check clientId/);
  await expect(server({}, { endpoint: `${ISSUER}/wrong` }).validator.ready()).rejects.toThrow(
    /wrong answered 404/,
  );
});

it('parses times sent as strings, so that maxAge can check them', async () => {
  const { principal } = await verdictOn({ iat: `${NOW}`, auth_time: `${NOW}` });
  expect(principal.claims).toMatchObject({ iat: NOW, auth_time: NOW });
});

it.each([
  [{ token_type: undefined }, 'not-access-token'],
  [{ at_hash: 'x' }, 'id-token'],
  [{ iss: 'https://other.example.com' }, 'issuer'],
  [{ token_type: 'DPoP' }, 'binding'],
])('gives a response with %j the reason %s', async (reply, reason) => {
  expect(await verdictOn(reply, { issuer: ISSUER })).toMatchObject({ reason });
});
