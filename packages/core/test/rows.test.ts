import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { cached, createVerifier, introspection, jwt } from 'oauth-warden';
import {
  CONSUMER_SECRET,
  lookups,
  signed,
  TOKEN_SECRET,
  withBearer,
} from '../../../test/support/plain-oauth1';
import { AUDIENCE, ISSUER, newKey, signedJwt } from './issuer-double';

const key = newKey('one');
const validator = (options) =>
  jwt({ issuer: ISSUER, audience: AUDIENCE, publicKey: key.publicKey, ...options });
const token = (claims) =>
  signedJwt(key, { iss: ISSUER, aud: AUDIENCE, exp: Date.now() / 1000 + 60, sub: 'ann', ...claims });
const verify = (bearer, text = 'a-token', rule = undefined) =>
  createVerifier({ bearer }).verify(withBearer(text), rule);
const oauth1 = (more) => createVerifier({ oauth1: { ...lookups, ...more } }).verify(signed());

const PLACES = {
  'the bearer lookup': (row) => verify(() => ({ user: 'ann', ...row })),
  map: (row) => verify(validator({ map: () => ({ user: 'ann', ...row }) }), token()),
  findToken: (row) => oauth1({ findToken: () => ({ secret: TOKEN_SECRET, consumerKey: 'printer', ...row }) }),
  findConsumer: (row) => oauth1({ findConsumer: () => ({ secret: CONSUMER_SECRET, ...row }) }),
};

const HOUR = 3_600_000;
const ago = (ms) => new Date(Date.now() - ms);
const local = (date) => date.toISOString().slice(0, 19).replace('T', ' ');
const times = (date) => [
  date,
  +date,
  Math.floor(date / 1000),
  String(+date),
  BigInt(+date),
  date * 1000,
  BigInt(+date) * 1_000_000n,
  date.toISOString(),
  date.toUTCString(),
  { toMillis: () => +date },
  { epochMilliseconds: +date },
];

let warnings;
beforeEach(() => {
  warnings = [];
  jest.spyOn(process, 'emitWarning').mockImplementation((message) => warnings.push(message));
});
afterEach(() => jest.restoreAllMocks());

describe.each(Object.entries(PLACES))('a row from %s', (_, holding) => {
  it.each([
    ...times(ago(HOUR)).map((time) => ({ expires_at: time })),
    ...[
      'expiry',
      'expires',
      'EXPIRES_AT',
      'valid_until',
      'accessTokenExpiresAt',
      'expiration_date',
      'not_after',
    ].map((name) => ({ [name]: ago(1000) })),
    { expires_at: local(ago(13 * HOUR)) },
    { expires_on: '2020-01-01' },
    { expires_at: 1 },
    { expires_at: new Date(0) },
    { expires_at: ago(HOUR), expiresAt: undefined },
    { expired: true },
    { is_expired: 1 },
    ...[...times(ago(HOUR)), local(ago(0)), ago(-HOUR)].map((time) => ({ revoked_at: time })),
    { revoked_at: ago(0), revoked: undefined },
    { deleted_at: ago(0), revoked: false },
    { deletedAt: ago(0), active: true },
    ...['is_revoked', 'disabled', 'isDeleted', 'blocked', 'suspended', 'invalidated'].map((name) => ({
      [name]: 'Y',
    })),
    ...['is_active', 'enabled', 'isValid', 'valid', 'ACTIVE'].map((name) => ({ [name]: 0 })),
  ])('is refused as %p, and the cause names the column', async (row) => {
    expect(await holding(row)).toMatchObject({
      status: 401,
      cause: expect.stringContaining(Object.keys(row)[0]),
    });
  });

  it.each([
    ...times(ago(-HOUR)).map((time) => ({ expires_at: time })),
    ...[null, 0, -1, '-1', '', 'never', 'infinity', Infinity, '0000-00-00 00:00:00'].map((time) => ({
      expires_at: time,
    })),
    { expires_at: local(ago(11 * HOUR)) },
    { expires_on: ago(0).toISOString().slice(0, 10) },
    { expires_in: 3600 },
    { expires_in: ago(HOUR) },
    { expires: 3600 },
    { expired: false },
    ...[null, 0, '', false, '0001-01-01T00:00:00Z', '0000-00-00 00:00:00'].map((time) => ({
      deleted_at: time,
    })),
    { revoked_at: ago(0), revoked: false },
    { is_revoked: 'N', blocked: [], disabled: Buffer.from([0]) },
    { is_active: 'Y', enabled: null, isValid: () => false },
    { created_at: ago(HOUR), password_expires_at: ago(HOUR), revoked_by: 7 },
  ])('passes as %p', async (row) => {
    expect((await holding(row)).ok).toBe(true);
  });

  const FALSE = [
    false,
    0,
    0n,
    '0',
    '',
    'f',
    'F',
    'false',
    'N',
    'n ',
    'no',
    'OFF',
    '\0',
    Buffer.from([0]),
    Buffer.from('N'),
  ];
  const TRUE = [true, 1, -1, 1n, '1', 't', 'TRUE', 'Y', 'yes', 'on', '\x01', Buffer.from([1])];
  it.each([...FALSE.map((flag) => [flag, false]), ...TRUE.map((flag) => [flag, true])])(
    'reads %p as %p in active and in revoked',
    async (flag, meaning) => {
      expect([(await holding({ active: flag })).ok, (await holding({ revoked: flag })).ok]).toEqual([
        meaning,
        !meaning,
      ]);
    },
  );

  it('is refused if revoked is a date', async () => {
    expect((await holding({ revoked: ago(0) })).ok).toBe(false);
  });
});

describe('a column', () => {
  it('is overridden by an expiresAt that the app has set', async () => {
    for (const expiresAt of [null, ago(-HOUR)])
      expect((await PLACES['the bearer lookup']({ expires_at: ago(HOUR), expiresAt })).ok).toBe(true);
    expect(warnings).toEqual([]);
  });

  it('distinguishes expiry from revocation', async () => {
    const [expired, revoked] = [{ exp: ago(HOUR) }, { revoked_at: ago(0) }];
    expect((await PLACES['the bearer lookup'](expired)).reason).toBe('expired');
    expect((await PLACES['the bearer lookup'](revoked)).reason).toBe('revoked');
    expect((await PLACES.findToken(expired)).problem).toBe('token_expired');
    expect((await PLACES.findToken(revoked)).problem).toBe('token_revoked');
  });

  it("is read from the getters of a model's ancestors, for each row", async () => {
    class Model {
      #deleted;
      user = 'ann';
      constructor(deleted) {
        this.#deleted = deleted;
      }
      get deletedAt() {
        return this.#deleted;
      }
    }
    class Token extends Model {}
    const verifier = createVerifier({ bearer: (text) => new Token(text === 'gone' ? ago(0) : null) });
    const passes = async (text) => (await verifier.verify(withBearer(text))).ok;
    expect([await passes('live'), await passes('gone')]).toEqual([true, false]);
  });

  it('decides the verdict in a list of lookups', async () => {
    expect((await verify([() => ({ deleted_at: ago(0) }), () => ({ user: 'ann' })])).ok).toBe(false);
  });

  it("keeps the clock tolerance for a token's own exp if map repeats the claims", async () => {
    const map = ({ claims, user }) => ({ ...claims, user });
    expect((await verify(validator({ map }), token({ exp: Date.now() / 1000 - 1 }))).ok).toBe(true);
  });
});

describe('probe tokens', () => {
  it.each([
    ...['user_id', 'userId', 'sub', 'email', 'username', 'owner_id', 'account_id', 'client_id', 'uid'].map(
      (name) => ({ [name]: 'x' }),
    ),
    { user_id: 0 },
    { user_id: 7n },
    { user_id: Buffer.from('id') },
    { active: true },
    { active: 1 },
  ])('are not tried for %p', async (row) => {
    const [lookup, map] = [jest.fn(async () => row), jest.fn(async () => row)];
    expect([(await verify(lookup)).ok, (await verify(validator({ map }), token())).ok]).toEqual([true, true]);
    expect([lookup.mock.calls.length, map.mock.calls.length]).toEqual([1, 1]);
  });

  it.each([
    { user_id: null },
    { email: '' },
    { user_id: {} },
    { user_id: [] },
    { user_id: NaN },
    { id: 'x' },
    { active: 'maybe' },
  ])('still detect a lookup that returns %p for every token', (row) =>
    expect(verify(() => row, 'junk1234')).rejects.toThrow(/has no user or consumer/),
  );

  it.each(['hex', 'base64', 'base64url'])(
    'cost one call, and differ from the token throughout the last third (%s)',
    async (encoding) => {
      for (let round = 0; round < 50; round++) {
        const live = `A${randomBytes(23).toString(encoding)}`;
        const lookup = jest.fn((text) => (text === live ? { id: 1 } : null));
        expect((await verify(lookup, live)).ok).toBe(true);
        const [, [scrambled], ...more] = lookup.mock.calls;
        const start = Math.floor((live.length * 2) / 3);
        const kept = [...live].filter(
          (each, at) => at >= start && /[a-z\d]/i.test(each) && scrambled[at] === each,
        );
        expect([more, kept, scrambled.length]).toEqual([[], [], live.length]);
      }
    },
  );

  it('are not needed to refuse a token that is only a prefix', async () => {
    const lookup = jest.fn(() => ({}));
    await expect(verify(lookup, 'my_company_')).rejects.toThrow(/has no user or consumer/);
    expect(lookup).toHaveBeenCalledTimes(1);
    await expect(
      verify((text) => (text.startsWith('my_company_') ? {} : null), 'my_company_x'),
    ).rejects.toThrow(/has no user or consumer/);
  });
});

describe('a record that passes without a user, a consumer or active: true', () => {
  const twice = async (bearer, text) => {
    const verifier = createVerifier({ bearer });
    for (let round = 0; round < 2; round++) expect((await verifier.verify(withBearer(text))).ok).toBe(true);
    return warnings;
  };

  it.each([{ user_id: 7 }, { scopes: ['read'] }, {}])('causes one warning as %j', async (row) => {
    expect(await twice((text) => (text === 'good-token' ? row : null), 'good-token')).toEqual([
      expect.stringMatching(/^the bearer lookup .* Return \{ user, scopes \}, or \{ active: true \}/),
    ]);
  });

  it('causes one warning if it comes from map', async () => {
    expect(await twice(validator({ map: () => ({ email: 'a@b' }) }), token())).toEqual([
      expect.stringMatching(/^map .* Return \{ \.\.\.token, user \}/),
    ]);
  });

  it.each([{ user: 0 }, { consumerKey: 'k' }, { active: true }])('does not include %j', async (row) => {
    expect(await twice(() => row, 'any')).toEqual([]);
  });
});

describe("the app's changes to a principal", () => {
  const ADMIN = [
    { claims: { roles: 'admin' } },
    { scopes: ['admin'] },
    { allow: ({ user }) => user.roles.includes('admin') },
    { allow: ({ consumer }) => consumer.data.roles.includes('admin') },
  ];
  const promote = ({ claims, scopes, user, consumer }) =>
    [claims.roles, scopes, user.roles, consumer.data.roles].forEach((list) => list.push('admin'));
  const row = () => ({
    user: { roles: [] },
    consumerKey: 'k',
    data: { roles: [] },
    scopes: [],
    claims: { roles: [] },
  });

  it.each(ADMIN)('do not reach the next request through cached (%#)', async (rule) => {
    const verifier = createVerifier({ bearer: cached(async () => row()) });
    promote((await verifier.verify(withBearer('t'))).principal);
    expect((await verifier.verify(withBearer('t'), rule)).status).toBe(403);
  });

  it('do not change the verdict if made in onVerdict', async () => {
    const record = row();
    const onVerdict = (verdict) => (verdict.ok ? promote(verdict.principal) : (verdict.ok = true));
    const verifier = createVerifier({ bearer: () => record, onVerdict });
    expect((await verifier.verify(withBearer('t'))).principal.scopes).toEqual([]);
    for (const rule of ADMIN) expect((await verifier.verify(withBearer('t'), rule)).ok).toBe(false);
  });

  it("still work with the app's own user, a model from cached, and circular data", async () => {
    const user = { name: 'ann' };
    expect((await verify(() => ({ user }))).principal.user).toBe(user);
    const model = new (class User {})();
    expect((await verify(cached(() => ({ user: model })))).principal.user).toBe(model);
    user.self = user.friend = user;
    const lookup = jest.fn(() => ({ user, claims: user }));
    const bearer = cached(lookup);
    for (let round = 0; round < 2; round++)
      expect((await verify(bearer)).principal.user.self.name).toBe('ann');
    expect(lookup).toHaveBeenCalledTimes(1);
  });
});

describe('rules', () => {
  it.each([
    ...['', false, [], {}, { id: null }, { rows: [] }].map((user) => [user, 403]),
    ...[0, 0n, 'ann', { id: 1 }].map((user) => [user, undefined]),
  ])('requireUser with the user %p results in %p', async (user, status) => {
    expect((await verify(() => ({ consumerKey: 'k', user }), 't', { requireUser: true })).status).toBe(
      status,
    );
  });

  it.each([
    [{ azp: 'Billing', preferred_username: 'service-account-billing' }, undefined],
    [{ client_id: 'billing', username: 'service-account-billing' }, undefined],
    [{ azp: 'web', preferred_username: 'service-account-billing' }, 'ann'],
    [{ preferred_username: 'service-account-undefined' }, 'ann'],
  ])("Keycloak's %j is the user %p", async (claims, user) => {
    expect((await verify(validator(), token(claims))).principal.user).toBe(user);
  });

  it.each([
    [0, true],
    [59, true],
    [62, false],
    [Date.now(), false],
  ])('maxAge, with an auth_time %d seconds ahead, is met: %p', async (ahead, ok) => {
    const text = token({ auth_time: Math.floor(Date.now() / 1000) + ahead });
    expect((await verify(validator(), text, { maxAge: 300 })).ok).toBe(ok);
  });

  it('warn about an undefined condition, and pass', async () => {
    expect(
      (await verify(validator(), token(), { scopes: undefined, acr: undefined, optional: undefined })).ok,
    ).toBe(true);
    expect(warnings).toEqual([expect.stringMatching(/^A rule's scopes and acr is undefined/)]);
  });
});

describe('an introspection response', () => {
  const live = randomBytes(16).toString('hex');
  const asking = (reply, map) =>
    introspection({
      endpoint: `${ISSUER}/introspect`,
      clientId: 'api',
      clientSecret: 'hush',
      fetch: async () => Response.json({ active: true, token_type: 'Bearer', ...reply }),
      map,
    });

  it.each([live, `urn:token:${live}`])(
    'passes the jti %s to map, and never puts the token in the principal',
    async (jti) => {
      const denied = new Set();
      const map = (found) => (denied.has(found.claims.jti) ? null : { ...found, data: found.claims });
      const bearer = asking({ jti, client_id: 'k', sub: 'ann', echo: { header: `Bearer ${live}` } }, map);
      const { principal } = await verify(bearer, live);
      expect([principal.user, JSON.stringify(principal).includes(live)]).toEqual(['ann', false]);
      denied.add(jti);
      expect((await verify(bearer, live)).status).toBe(401);
    },
  );

  it.each([
    [{ username: 'ann', client_id: 'web' }, 'ann'],
    [{ username: 'ann', sub: 'u1' }, 'u1'],
    [{ username: 'web', client_id: 'web' }, undefined],
  ])('%j identifies the user %p', async (reply, user) => {
    expect((await verify(asking(reply))).principal.user).toBe(user);
  });

  it('is the only source in which username identifies the user', async () => {
    expect(
      (await verify(validator(), token({ sub: undefined, username: 'ann' }))).principal.user,
    ).toBeUndefined();
  });
});

describe.each([
  ['1', 'AQ'],
  ['even', 'AQAA'],
])('an RSA key whose exponent is %s', (flaw, e) => {
  const pem = generateKeyPairSync('rsa', { modulusLength: 2048 }).publicKey;
  const jwk = { ...pem.export({ format: 'jwk' }), e, kid: 'weak' };
  const named = new RegExp(`whose exponent is ${flaw}`);

  it('is an error as publicKey, of a JWT or a consumer', async () => {
    expect(() => validator({ publicKey: jwk })).toThrow(named);
    const request = signed({}, { oauth_signature: 'AA==', oauth_signature_method: 'HMAC-SHA1' });
    request.headers.authorization = request.headers.authorization.replace('HMAC', 'RSA');
    const verifier = createVerifier({ oauth1: { ...lookups, findConsumer: () => ({ publicKey: jwk }) } });
    await expect(verifier.verify(request)).rejects.toThrow(named);
  });

  it('is skipped and reported in a JWKS', async () => {
    const text = `${Buffer.from('{"alg":"RS256","kid":"weak"}').toString('base64url')}.${token().split('.')[1]}.AA`;
    const verdict = await verify(validator({ publicKey: undefined, jwks: { keys: [key.jwk, jwk] } }), text);
    expect([verdict.status, verdict.cause]).toEqual([401, expect.stringMatching(named)]);
  });
});
