import { createLocalJWKSet, EmbeddedJWK, calculateJwkThumbprint, decodeJwt, jwtVerify } from 'jose';
import { createVerifier, introspection, jwt } from '@oauth-warden/core';
import { SIGNING_ALGORITHMS } from '@oauth-warden/core/internal/tools';
import { createTestIssuer } from '../src';

const settings = { issuer: 'https://login.example.com/', audience: 'photos' };
const test = createTestIssuer(settings);
const request = (headers, more) => ({
  method: 'GET',
  scheme: 'http',
  host: 'localhost',
  target: '/photos',
  headers,
  ...more,
});
function guardOf(bearer, options) {
  const verifier = createVerifier({ bearer, ...options });
  return (token) => verifier.verify(request({ authorization: `Bearer ${token}` }));
}

it.each([
  [{}],
  [{ strict: true, algorithms: ['RS256'] }],
  [{ jwksUri: 'https://keys.example.net/certs' }],
  [{ discoveryUrl: 'https://login.example.com/x/.well-known/openid-configuration?appid=1' }],
  [{ issuer: (iss) => iss === settings.issuer }],
])('serves an app whose own settings are %j', async (own) => {
  const verify = guardOf(jwt({ ...settings, ...own, fetch: test.fetch }));
  expect((await verify(test.token({ sub: 'user-1', scope: 'read write' }))).principal).toMatchObject({
    user: 'user-1',
    scopes: ['read', 'write'],
    consumer: { key: 'test-client' },
  });
});

it.each([
  [{ exp: 1 }, 'expired'],
  [{ exp: undefined }, 'no exp'],
  [{ aud: 'other' }, 'another audience'],
  [{ iss: 'https://other.example' }, 'issuer is not accepted'],
])('lets %j override its default claims', async (claims, words) => {
  expect((await guardOf(jwt({ ...settings, fetch: test.fetch }))(test.token(claims))).message).toContain(
    words,
  );
});

it("has its own keys, which another issuer's guard does not accept", async () => {
  const other = createTestIssuer({ ...settings, algorithm: 'ES256' });
  expect((await guardOf(jwt({ ...settings, fetch: test.fetch }))(other.token())).status).toBe(401);
});

it('fills a tenant template, and lets azp name the client', async () => {
  const entra = { issuer: 'https://login.example.com/{tenantid}/v2.0', audience: 'photos' };
  const tenants = createTestIssuer({ ...entra, algorithm: 'ES256' });
  const verify = guardOf(jwt({ ...entra, fetch: tenants.fetch }));
  const tid = '11111111-2222-3333-4444-555555555555';
  expect((await verify(tenants.token())).ok).toBe(true);
  expect((await verify(tenants.token({ tid, azp: 'printer' }))).principal).toMatchObject({
    issuer: `https://login.example.com/${tid}/v2.0`,
    consumer: { key: 'printer' },
  });
});

it.each(SIGNING_ALGORITHMS)('creates %s tokens that jose verifies', async (algorithm) => {
  const issuer = createTestIssuer({ ...settings, algorithm });
  const { jwks_uri } = await (
    await issuer.fetch(`${settings.issuer}.well-known/openid-configuration`)
  ).json();
  const published = await (await issuer.fetch(jwks_uri)).text();
  const verified = await jwtVerify(issuer.token(), createLocalJWKSet(JSON.parse(published)), settings);
  expect([verified.protectedHeader.alg, published.includes('"d"')]).toEqual([algorithm, false]);
});

it('creates DPoP proofs that pass once, and only for their own request', async () => {
  const verifier = createVerifier({ bearer: jwt({ ...settings, fetch: test.fetch }), dpop: 'required' });
  const headers = test.dpop({ method: 'post', url: '/photos?size=big' }, { sub: 'user-1' });
  const send = (method) => verifier.verify(request(headers, { method, target: '/photos?size=big' }));
  expect((await send('GET')).problem).toBe('invalid_dpop_proof');
  expect((await send('POST')).principal).toMatchObject({ scheme: 'dpop', user: 'user-1' });
  expect((await send('POST')).message).toContain('used before');

  const { protectedHeader } = await jwtVerify(headers.dpop, EmbeddedJWK, { typ: 'dpop+jwt' });
  expect(decodeJwt(headers.authorization.slice(5)).cnf.jkt).toBe(
    await calculateJwkThumbprint(protectedHeader.jwk),
  );
});

it("puts the server's nonce into a proof", async () => {
  const dpop = { mode: 'required', nonceSecret: 'n'.repeat(32) };
  const verifier = createVerifier({ bearer: jwt({ ...settings, fetch: test.fetch }), dpop });
  const first = await verifier.verify(request(test.dpop({ url: '/photos' })));
  const second = await verifier.verify(
    request(test.dpop({ url: '/photos', nonce: first.headers['dpop-nonce'] })),
  );
  expect([first.problem, second.ok]).toEqual(['use_dpop_nonce', true]);
});

it.each([[{}], [{ endpoint: 'https://id.example.net/check' }]])(
  'responds to introspection with %j',
  async (own) => {
    const credentials = { clientId: 'api', clientSecret: 'any', cacheSeconds: 0 };
    const verify = guardOf(introspection({ ...settings, ...credentials, ...own, fetch: test.fetch }));
    const token = test.token({ sub: 'user-1' });
    expect((await verify(token)).principal.user).toBe('user-1');
    test.revoke(token);
    for (const each of [token, 'junk', test.token({ exp: 1 })])
      expect((await verify(each)).message).toContain('not active');
  },
);

it('rotates its key with no wait, and withdraws the old ones when told to', async () => {
  const issuer = createTestIssuer({ ...settings, algorithm: 'ES256' });
  let ahead = 0;
  const verify = guardOf(jwt({ ...settings, fetch: issuer.fetch }), { now: () => Date.now() + ahead });
  const passes = async (...tokens) => (await Promise.all(tokens.map(verify))).map(({ ok }) => ok);
  const first = issuer.token();
  expect(await passes(first)).toEqual([true]);
  issuer.rotateKey();
  const second = issuer.token();
  expect(second.split('.')[0]).not.toBe(first.split('.')[0]);
  expect(await passes(first, second)).toEqual([true, true]);
  ahead = 301_000;
  expect(await passes(first, second)).toEqual([true, true]);
  issuer.rotateKey({ withdraw: true });
  ahead = 602_000;
  expect(await passes(first, second, issuer.token())).toEqual([false, false, true]);
});

it('simulates an outage until it is restored', async () => {
  const verify = () => guardOf(jwt({ ...settings, fetch: test.fetch }), { onVerdict() {} })(test.token());
  const wake = test.playDead();
  expect(await verify()).toMatchObject({ status: 503, cause: expect.stringContaining('plays dead') });
  wake();
  expect((await verify()).ok).toBe(true);
});

it.each([
  [() => createTestIssuer({ audience: 'a' }), 'issuer is undefined'],
  [() => createTestIssuer({ ...settings, algorithm: 'HS256' }), 'algorithm is "HS256"'],
  [() => createTestIssuer({ ...settings, audiance: 'a' }), 'no option "audiance"'],
  [() => test.token('user-1'), 'the claims are a string'],
  [() => test.dpop({ path: '/' }), 'no option "path"'],
])('explains an incorrect call: %#', (call, words) => expect(call).toThrow(words));
