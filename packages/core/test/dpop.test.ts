import { generateKeyPairSync, hash, KeyObject, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, CompactSign, decodeJwt, exportJWK, generateKeyPair } from 'jose';
import { createVerifier } from 'oauth-warden';
import { withBearer } from '../../../test/support/plain-oauth1';
import { signedJwt } from './issuer-double';

const NOW = 1_800_000_000;
const SECRET = 's'.repeat(32);
const refusal = (problem, message) => ({ status: 401, problem, message: expect.stringMatching(message) });

async function newKey(alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  const jwk = await exportJWK(publicKey);
  return { alg, privateKey, jwk, jkt: await calculateJwkThumbprint(jwk) };
}

let own;
let other;
beforeAll(async () => ([own, other] = [await newKey(), await newKey()]));

/** Each token is the thumbprint that it is bound to. */
const bearer = (token) => ({
  consumerKey: 'printer',
  cnf: token === 'unbound' ? undefined : { jkt: token, 'kc-jkt-type': 'DPoP' },
});
const verifierWith = (options) =>
  createVerifier({ bearer, dpop: 'allowed', now: () => NOW * 1000, ...options });

async function request({ claims, header, key = own, token = key.jkt, parts } = {}) {
  const payload = {
    jti: randomUUID(),
    htm: 'GET',
    htu: 'https://api.example.com/photos',
    iat: NOW,
    ath: hash('sha256', token, 'base64url'),
    ...claims,
  };
  const dpop = await new CompactSign(Buffer.from(JSON.stringify(payload)))
    .setProtectedHeader({ typ: 'dpop+jwt', alg: key.alg, jwk: key.jwk, ...header })
    .sign(key.privateKey);
  return withBearer(undefined, { ...parts, headers: { authorization: `DPoP ${token}`, dpop } });
}
const verify = async (how, options) => verifierWith(options).verify(await request(how));

it.each(['ES256', 'ES384', 'ES512', 'RS256', 'PS256', 'EdDSA', 'Ed25519'])(
  'accepts a proof signed with %s',
  async (alg) => {
    expect(await verify({ key: await newKey(alg) }, { dpop: 'required' })).toEqual({
      ok: true,
      principal: { scheme: 'dpop', consumer: { key: 'printer' }, scopes: [] },
    });
  },
);

it.each([
  [{ claims: { htu: 'HTTPS://API.example.com:443/x/../%70hotos?a=1#b' } }],
  [{ claims: { htu: 'https://api.example.com/a%2fb' }, parts: { target: '/a%2Fb?x=1' } }],
  [{ claims: { htu: 'https://api.example.com/a/./{b}?x' }, parts: { target: '/a/./{b}' } }],
  [{ claims: { iat: NOW + 300.5 } }],
  [{ claims: { iat: NOW - 300 } }],
  [{ header: { typ: 'application/DPoP+JWT' } }],
])('accepts %j', async (how) => {
  expect((await verify(how, { publicUrl: ['https://other.example', 'https://api.example.com'] })).ok).toBe(
    true,
  );
});

it.each([
  ...['JWT', 'xdpop+jwt', 'dpop+jwtx', ['dpop+jwt'], undefined].map((typ) => [{ header: { typ } }, /typ/]),
  [{ header: { jwk: undefined } }, /jwk is no key/],
  [{ header: { jwk: null } }, /jwk is no key/],
  ...['jti', 'htm', 'htu', 'iat'].map((name) => [{ claims: { [name]: undefined } }, /needs jti/]),
  [{ claims: { jti: '' } }, /needs jti/],
  [{ claims: { iat: String(NOW) } }, /needs jti/],
  [{ claims: { htm: 'POST' } }, /htm/],
  ...[
    'http://api.example.com/photos',
    'https://api.example.com/photos/',
    'https://a@api.example.com/photos',
    '/photos',
  ].map((htu) => [{ claims: { htu } }, /htu/]),
  [{ claims: { htu: 'https://api.example.com/a/b' }, parts: { target: '/a%2Fb' } }, /htu/],
  [{ claims: { htu: 'https://api.example.com/a%41' }, parts: { target: '/a%42' } }, /htu/],
  [{ parts: { target: '/admin/../photos' } }, /htu/],
  [{ claims: { ath: undefined } }, /ath/],
  [{ claims: { ath: hash('sha256', 'other', 'base64url') } }, /ath/],
  [{ claims: { iat: NOW - 301 } }, /iat is more than 300/],
  [{ claims: { iat: NOW + 301 } }, /iat is more than 300/],
])('refuses %j', async (how, message) => {
  const verdict = await verify(how);
  expect(verdict).toMatchObject(refusal('invalid_dpop_proof', message));
  expect(verdict.headers['www-authenticate']).toMatch(
    /^DPoP realm="api", error="invalid_dpop_proof", .*, Bearer realm="api"$/,
  );
});

it('refuses a proof that is missing, duplicated, not a JWT or too long', async () => {
  const good = await request();
  const sent = (dpop, options) =>
    verifierWith(options).verify({ ...good, headers: { ...good.headers, dpop } });
  const { dpop } = good.headers;
  expect(await sent(undefined)).toMatchObject(refusal('invalid_dpop_proof', /missing/));
  expect(await sent([dpop, dpop])).toMatchObject(refusal('invalid_dpop_proof', /several/));
  expect(await sent('a.b.c')).toMatchObject(refusal('invalid_dpop_proof', /not one JWT/));
  expect(await sent(`${dpop}.a.b`)).toMatchObject(refusal('invalid_dpop_proof', /not one JWT/));
  expect((await sent(dpop, { limits: { bearerTokenBytes: dpop.length } })).ok).toBe(true);
  expect((await sent(dpop, { limits: { bearerTokenBytes: dpop.length - 1 } })).message).toMatch(
    /proof's length.*bearerTokenBytes/,
  );
});

it.each([
  [{}, undefined],
  [{ crit: ['exp'] }, expect.stringMatching(/extension/)],
  [{ alg: 'ES384' }, expect.stringMatching(/signature/)],
  [{ alg: 'RS256' }, expect.stringMatching(/signature/)],
])(
  'validates a P-256 proof whose header adds %j, even though its signature is valid',
  async (header, message) => {
    const good = await request();
    const signer = { alg: 'ES256', privateKey: KeyObject.from(own.privateKey) };
    const dpop = signedJwt(signer, decodeJwt(good.headers.dpop), {
      typ: 'dpop+jwt',
      jwk: own.jwk,
      ...header,
    });
    const verdict = await verifierWith().verify({ ...good, headers: { ...good.headers, dpop } });
    expect(verdict.message).toEqual(message);
  },
);

it('refuses a proof that its key does not verify', async () => {
  expect((await verify()).ok).toBe(true);
  expect(await verify({ key: { ...own, privateKey: other.privateKey } })).toMatchObject(
    refusal('invalid_dpop_proof', /signature/),
  );
  expect(await verify({ key: { ...own, alg: 'HS256', privateKey: Buffer.from(SECRET) } })).toMatchObject(
    refusal('invalid_dpop_proof', /alg/),
  );
  for (const name of ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k', 'priv']) {
    expect(await verify({ header: { jwk: { ...own.jwk, [name]: 'x' } } })).toMatchObject(
      refusal('invalid_dpop_proof', /private key/),
    );
  }
});

it("refuses a stolen token with the thief's own proof, and an unbound token", async () => {
  expect(await verify({ key: other, token: own.jkt })).toMatchObject(
    refusal('invalid_token', /another DPoP key/),
  );
  expect(await verify({ token: 'unbound' })).toMatchObject(refusal('invalid_token', /not bound/));
});

it('enforces a second binding too', async () => {
  expect(await verify({}, { bearer: (jkt) => ({ cnf: { jkt, 'x5t#S256': 'x' } }) })).toMatchObject(
    refusal('invalid_token', /certificate/),
  );
});

it('accepts plain bearer tokens unless DPoP is required', async () => {
  expect((await verifierWith().verify(withBearer('unbound'))).ok).toBe(true);
  const verdict = await verifierWith({ dpop: 'required' }).verify(withBearer('unbound'));
  expect(verdict).toMatchObject(refusal('invalid_token', /only the DPoP/));
  expect(verdict.headers['www-authenticate']).toMatch(/^DPoP (?!.*Bearer realm)/);
});

it('accepts each jti once per key, and an invalid proof does not consume it', async () => {
  const verifier = verifierWith();
  const sent = async (claims, key) =>
    verifier.verify(await request({ key, claims: { jti: 'one', ...claims } }));
  expect((await sent({ htm: 'PUT' })).ok).toBe(false);
  expect((await sent()).ok).toBe(true);
  expect((await sent({}, other)).ok).toBe(true);
  expect(await sent({ iat: NOW + 1 })).toMatchObject(refusal('invalid_dpop_proof', /used before/));
});

it('records the proof under its consumer, and refuses proofs that the store has forgotten', async () => {
  const claim = jest.fn(() => 'forgotten');
  const options = { replayStore: { claim }, dpop: { mode: 'allowed', windowSeconds: 10 } };
  expect(await verify({ claims: { jti: 'one' } }, options)).toMatchObject(
    refusal('invalid_dpop_proof', /too old/),
  );
  await verify({}, { ...options, bearer: (jkt) => ({ issuer: 'me', cnf: { jkt } }) });
  expect(claim.mock.calls).toMatchObject([
    [{ owner: 'dpop  printer', id: `dpop:${own.jkt}:one`, expiresAt: (NOW + 11) * 1000 }],
    [{ owner: 'dpop me ' }],
  ]);
});

describe('server nonces', () => {
  const server = (nonceSecret, seconds = 0) => ({
    dpop: { mode: 'required', nonceSecret },
    now: () => (NOW + seconds) * 1000,
  });
  const issued = async () => (await verify({}, server(SECRET))).headers['dpop-nonce'];

  it.each([undefined, 'made-up', 7])('are requested if the proof has %p instead', async (nonce) => {
    expect(await verify({ claims: { nonce } }, server(SECRET))).toMatchObject({
      ...refusal('use_dpop_nonce', /DPoP-Nonce/),
      headers: { 'dpop-nonce': expect.stringMatching(/^[\w-]{43}$/) },
    });
  });

  it('work on another server only if it has the same secret', async () => {
    const claims = { nonce: await issued() };
    expect(await verify({ claims }, server(SECRET))).toEqual({ ok: true, principal: expect.anything() });
    expect((await verify({ claims }, server(['n'.repeat(32), SECRET]))).ok).toBe(true);
    expect((await verify({ claims }, server('n'.repeat(32)))).problem).toBe('use_dpop_nonce');
  });

  it.each([
    [-121, false],
    [-1, true],
    [239, true],
    [240, false],
  ])('pass %d seconds later: %p, and are renewed', async (seconds, ok) => {
    const nonce = await issued();
    const verdict = await verify({ claims: { nonce } }, server(SECRET, seconds));
    expect(verdict).toMatchObject({
      ok,
      headers: { 'cache-control': 'no-store', 'dpop-nonce': expect.not.stringContaining(nonce) },
    });
  });
});

it('refuses a proof whose alg does not match its key, or whose key is weak', async () => {
  for (const [modulusLength, alg, ok] of [
    [2048, 'RS256', true],
    [2048, 'ES256', false],
    [1024, 'RS256', false],
  ]) {
    const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength });
    const jwk = publicKey.export({ format: 'jwk' });
    const sent = await request({ token: await calculateJwkThumbprint(jwk) });
    sent.headers.dpop = signedJwt({ alg, privateKey }, decodeJwt(sent.headers.dpop), {
      typ: 'dpop+jwt',
      jwk,
    });
    expect(await verifierWith().verify(sent)).toMatchObject(
      ok ? { ok } : refusal('invalid_dpop_proof', /signature/),
    );
  }
});
