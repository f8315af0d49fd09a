// Inputs for which the manual promises a refusal, an error or a warning.
import { generateKeyPairSync } from 'node:crypto';
import jsonwebtoken from 'jsonwebtoken';
import { createVerifier, jwt } from 'oauth-warden';
import { warningsOf } from '../../../test/hosts/requests';
import { lookups, signed, withBearer } from '../../../test/support/plain-oauth1';

const names = { issuer: 'shop', audience: 'api' };
const secret = 's'.repeat(32);
const tokenWith = (claims, options) =>
  jsonwebtoken.sign({ sub: 'ann', ...claims }, secret, { ...names, expiresIn: 60, ...options });
const verifyJwt = (token, options) =>
  createVerifier({ bearer: jwt({ ...names, secret, ...options }) }).verify(withBearer(token));

describe('a JWT', () => {
  const marks = ['typ', 'token_use', 'token_type', 'type', 'tokenType'];
  it.each(
    marks.flatMap((mark) =>
      ['refresh', 'REFRESH', 'refresh_token', 'RefreshToken'].map((value) => [mark, value]),
    ),
  )('is refused if its %s is %s', async (mark, value) => {
    expect(await verifyJwt(tokenWith({ [mark]: value }))).toMatchObject({
      status: 401,
      reason: 'not-access-token',
    });
  });

  it.each(['access', 'id', 'offline', 'reset', 7])('passes if its type is %p', async (type) => {
    expect((await verifyJwt(tokenWith({ type }))).ok).toBe(true);
  });

  it('with times in milliseconds passes with one warning, and is refused under strict', async () => {
    const profile = { header: { typ: 'at+jwt' } };
    const token = (jti) => tokenWith({ iat: Date.now(), client_id: 'printer', jti }, profile);
    const verifier = createVerifier({ bearer: jwt({ ...names, secret }) });
    const warnings = await warningsOf(async () => {
      for (const jti of ['a', 'b']) expect((await verifier.verify(withBearer(token(jti)))).ok).toBe(true);
    });
    expect(warnings).toEqual([
      expect.stringMatching(/exp looks like milliseconds, so the token never expires/),
    ]);
    expect(await verifyJwt(token('c'), { strict: true })).toMatchObject({
      status: 401,
      cause: expect.stringMatching(/milliseconds/),
    });
  });
});

describe('a secret', () => {
  const jwk = generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' });
  it.each([
    ['ssh-rsa AAAAB3NzaC1yc2EAAAADAQABAAABAQC7 ann@laptop\n', /SSH public key/],
    [Buffer.from('ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoq'), /SSH public key/],
    ['AAAAE2VjZHNhLXNoYTItbmlzdHAyNTYAAAAIbmlzdHAyNTY', /SSH public key/],
    ['https://login.example.com/.well-known/jwks.json', /jwksUri/],
    [[secret, ' HTTP://login.example.com/protocol/certs\n'], /jwksUri/],
    [JSON.stringify({ keys: [jwk, jwk] }), /publicKey or jwks/],
  ])('that anyone can know is an error at set-up: %p', (given, message) => {
    expect(() => jwt({ ...names, secret: given })).toThrow(message);
  });

  it('that looks like a file name gets a warning', async () => {
    const warnings = await warningsOf(() =>
      jwt({ ...names, secret: '/etc/secrets/production/jwt-public.pem' }),
    );
    expect(warnings).toEqual([expect.stringMatching(/file name/)]);
  });
});

it.each([
  ['a=1; \t__Host-jwt \t= t', true],
  ['a=1; \xa0__Host-jwt=t', false],
  ['__Host-jwt\xa0=t', false],
  ['\v__Host-jwt=t', false],
  ['\ufeff__Host-jwt=t', false],
])('treats the cookie %p as __Host-jwt: %p', async (cookie, passes) => {
  const verifier = createVerifier({
    bearer: () => ({ user: 'ann' }),
    bearerTransports: [{ cookie: '__Host-jwt' }],
  });
  expect((await verifier.verify({ ...withBearer(), headers: { cookie } })).ok).toBe(passes);
});

describe.each([
  [
    'the bearer lookup',
    (row) => createVerifier({ bearer: () => ({ user: 'ann', ...row }) }).verify(withBearer('t')),
  ],
  [
    'findToken',
    (row) =>
      createVerifier({
        oauth1: { ...lookups, findToken: (token) => ({ ...lookups.findToken(token), ...row }) },
      }).verify(signed()),
  ],
])('a record of %s', (_, verify) => {
  const [past, future] = [Date.now() - 60_000, Date.now() + 3_600_000];
  // The shape of Firestore's Timestamp, whose valueOf is a string.
  const timestamp = (ms) => ({ toMillis: () => ms, valueOf: () => '063.000' });

  it.each([
    { expiresAt: past * 1e3 },
    { expiresAt: past * 1e6 },
    { expiresAt: timestamp(past) },
    { expiresAt: { _seconds: past / 1000, _nanoseconds: 0 } },
    ...['inactive', 'INACTIVE', 'disabled', 'revoked', 'not_active'].map((active) => ({ active })),
    { is_active: 'inactive' },
    ...['2020-01-01 10:00:00 UTC', '01/02/2020', { _seconds: 1e9 }, { $date: '2020' }].map((time) => ({
      revoked_at: time,
    })),
    { deletedAt: 'yesterday' },
  ])('is refused with %j', async (row) => {
    expect((await verify(row)).status).toBe(401);
  });

  it.each([
    ...[Number.MAX_SAFE_INTEGER, Infinity, 8.64e15, Date.UTC(9999, 0), future * 1e3, timestamp(future)].map(
      (expiresAt) => ({ expiresAt }),
    ),
    { active: 'active' },
    ...['', '0000-00-00 00:00:00', '0001-01-01T00:00:00Z', new Date(NaN), {}, { Time: '', Valid: false }].map(
      (time) => ({ revoked_at: time }),
    ),
  ])('passes with %j', async (row) => {
    expect((await verify(row)).ok).toBe(true);
  });

  it('may have its scopes in a Set', async () => {
    expect((await verify({ scopes: new Set(['read']) })).principal.scopes).toEqual(['read']);
  });

  it.each(['maybe', null, {}])('passes with a warning if active is %p', async (active) => {
    const warnings = await warningsOf(async () => expect((await verify({ active })).ok).toBe(true));
    expect(warnings).toEqual([expect.stringMatching(/active is .* not a boolean/)]);
  });
});
