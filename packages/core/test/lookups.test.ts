import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { cached, createVerifier, jwt } from 'oauth-warden';
import {
  CONSUMER_SECRET,
  lookups,
  signed,
  TOKEN_SECRET,
  withBearer,
} from '../../../test/support/plain-oauth1';
import { createResourceMetadata } from '../src/features/resource-metadata';
import { AUDIENCE, ISSUER, newKey, signedJwt } from './issuer-double';

const verify = (bearer, token = 'junk', parts = {}) =>
  createVerifier({ bearer }).verify(withBearer(token, parts));
const NAMES_THE_FIX = /has no user or consumer.*Return null where nothing is found/;
const key = newKey('one');
const validator = (options) =>
  jwt({ issuer: ISSUER, audience: AUDIENCE, publicKey: key.publicKey, ...options });
const token = (claims) =>
  signedJwt(key, { iss: ISSUER, aud: AUDIENCE, exp: Date.now() / 1000 + 60, sub: 'ann', ...claims });

const NOT_FOUND = [
  {},
  { rows: [], rowCount: 0 },
  { data: null, error: null },
  { exists: false, data: () => undefined },
  { $metadata: {} },
  { error: 'invalid_token' },
  new Response(null, { status: 404 }),
  new Map(),
];

afterEach(() => jest.restoreAllMocks());

describe('a record with no user or consumer', () => {
  it.each([
    ...NOT_FOUND,
    { user: undefined, scopes: [] },
    { user: {} },
    { user: '', claims: {} },
    { expiresAt: Infinity },
  ])('is refused as %p, however often it is tried', async (answer) => {
    for (const lookup of [() => answer, async () => answer, cached(async () => answer)]) {
      const verifier = createVerifier({ bearer: lookup });
      for (const each of ['junk', 'junk', '--'])
        await expect(verifier.verify(withBearer(each))).rejects.toThrow(NAMES_THE_FIX);
    }
  });

  it.each([
    [/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/, randomUUID()],
    [/^my_company_[a-z]{8}$/, 'my_company_anything'],
    [/^tok_/, 'tok_'],
    [/^tok_\w+$/, 'tok_j'],
    [/^\w{8}\.v1$/, 'anything.v1'],
    [/^sk_\w{9}_prod$/, 'sk_something_prod'],
  ])('admits no caller behind the check %p', async (shape, junk) => {
    await expect(verify((each) => (shape.test(each) ? {} : null), junk)).rejects.toThrow(NAMES_THE_FIX);
  });

  it('does not make the lookup trusted for another token or host', async () => {
    const bearer = (each, { host }) =>
      each === 'good' || each.startsWith('x') || host === 'open.test' ? {} : null;
    const verifier = createVerifier({ bearer });
    expect((await verifier.verify(withBearer('good'))).ok).toBe(true);
    await expect(verifier.verify(withBearer('xood'))).rejects.toThrow(NAMES_THE_FIX);
    await expect(verifier.verify(withBearer('good', { host: 'open.test' }))).rejects.toThrow(NAMES_THE_FIX);
  });

  it.each([
    ['nothing', () => null],
    ['active: false', () => ({ active: false })],
    ['a guest', () => ({ user: 'guest' })],
    ['an error', () => Promise.reject(new Error('unknown token'))],
  ])('passes if the lookup returns %s for other tokens, which is probed once', async (_, otherwise) => {
    const bearer = jest.fn((each) => (/^token[12]$/.test(each) ? {} : otherwise()));
    const verifier = createVerifier({ bearer });
    expect((await verifier.verify(withBearer('token1'))).ok).toBe(true);
    bearer.mockClear();
    expect((await verifier.verify(withBearer('token1'))).ok).toBe(true);
    expect(bearer).toHaveBeenCalledTimes(1);
  });

  it('does not treat an outage as a refusal', async () => {
    const bearer = jest.fn(() => Promise.reject(new Error('down'))).mockResolvedValueOnce({});
    await expect(verify(bearer)).rejects.toThrow('down');
  });

  it.each([{ user: 'test' }, { user: 0 }, { consumerKey: 'k' }, { scopes: ['read'] }, { claims: { a: 1 } }])(
    'does not include %j, which needs only one call',
    async (record) => {
      const bearer = jest.fn(() => record);
      expect((await verify(bearer)).ok).toBe(true);
      expect(bearer).toHaveBeenCalledTimes(1);
    },
  );

  it.each(NOT_FOUND)('admits no unauthenticated caller through map as %p', async (answer) => {
    await expect(verify(validator({ map: async () => answer }), token())).rejects.toThrow(NAMES_THE_FIX);
  });

  it.each([{ rows: [] }, { data: { a: 1 }, error: 'x' }, { data: { a: 1 }, status: 404 }])(
    'admits no unauthenticated caller through a map that returns %j synchronously',
    (answer) => expect(verify(validator({ map: () => answer }), token())).rejects.toThrow(NAMES_THE_FIX),
  );

  it('does not make a map trusted for another user', async () => {
    let isBroken = false;
    const map = async ({ user }) => (isBroken || user === 'ann' ? {} : null);
    const verifier = createVerifier({ bearer: validator({ map }) });
    expect((await verifier.verify(withBearer(token()))).ok).toBe(true);
    isBroken = true;
    await expect(verifier.verify(withBearer(token({ sub: 'eve' })))).rejects.toThrow(NAMES_THE_FIX);
  });

  it.each([
    async ({ claims }) => (claims.level >= 0 ? {} : null),
    async ({ claims }) => (claims.verified ? {} : null),
    async ({ user }) => (user === 'ann' ? {} : null),
    async ({ scopes }) => (scopes.includes('read') ? {} : null),
    async () => ({ scopes: [] }),
    async () => ({ data: { plan: 'free' } }),
    () => ({}),
  ])('passes through map if the app clearly intends it (%#)', async (map) => {
    expect((await verify(validator({ map }), token({ scope: 'read', level: 3, verified: true }))).ok).toBe(
      true,
    );
  });

  it.each(NOT_FOUND)('is not accepted as a consumer or an OAuth 1 token as %p', async (answer) => {
    const outcome = (oauth1, options) =>
      createVerifier({ oauth1: { ...lookups, ...oauth1 } })
        .verify(signed({}, options))
        .then(
          ({ ok }) => ok,
          () => false,
        );
    expect(await outcome({ findConsumer: () => answer }, { secret: '' })).toBe(false);
    expect(await outcome({ findToken: () => answer }, { tokenSecret: '' })).toBe(false);
  });

  it('is not accepted as a token with RSA, which needs no token secret', async () => {
    const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 1024 });
    const byRsa = (findToken) =>
      createVerifier({ oauth1: { findConsumer: () => ({ publicKey }), findToken } }).verify(
        signed({}, { privateKey, oauth_signature_method: 'RSA-SHA1' }),
      );
    await expect(byRsa((_, consumerKey) => ({ consumerKey }))).rejects.toThrow(NAMES_THE_FIX);
    expect((await byRsa((each, consumerKey) => each === 'token-1' && { consumerKey })).ok).toBe(true);
    for (const named of [{ user: 'ann' }, { scopes: ['read'] }, { secret: 's' }])
      expect((await byRsa((_, consumerKey) => ({ consumerKey, ...named }))).ok).toBe(true);

    let isBroken = false;
    const findToken = (each, consumerKey) => (isBroken || each === 'token-1') && { consumerKey };
    const verifier = createVerifier({ oauth1: { findConsumer: () => ({ publicKey }), findToken } });
    const withToken = (oauth_token) =>
      verifier.verify(signed({}, { privateKey, oauth_signature_method: 'RSA-SHA1', oauth_token }));
    expect((await withToken('token-1')).ok).toBe(true);
    isBroken = true;
    await expect(withToken('token-2')).rejects.toThrow(NAMES_THE_FIX);
  });
});

it('runs a validator that a lookup returns', async () => {
  const byHost = new Map([
    ['a.test', validator()],
    ['b.test', validator({ issuer: 'https://other.test' })],
  ]);
  const bearer = cached((_, { host }) => byHost.get(host));
  expect((await verify(bearer, token(), { host: 'a.test' })).principal.user).toBe('ann');
  for (const [each, host] of [
    ['junk', 'a.test'],
    [token(), 'b.test'],
    [token(), 'c.test'],
  ])
    expect((await verify(bearer, each, { host })).problem).toBe('invalid_token');
  await expect(verify(validator({ map: () => validator() }), token())).rejects.toThrow(
    /map returned a validator/,
  );
});

describe('active', () => {
  const oauth1 = (more) => createVerifier({ oauth1: { ...lookups, ...more } }).verify(signed());

  it.each([false, 0, '0', 'false', 'f', Buffer.from([0])])(
    'refuses the request if it is %p, from each lookup',
    async (active) => {
      expect((await verify(() => ({ active, user: 'ann' }))).message).toMatch(/not active/);
      expect((await verify(validator({ map: (each) => ({ ...each, active }) }), token())).status).toBe(401);
      expect(
        (await oauth1({ findToken: () => ({ secret: TOKEN_SECRET, consumerKey: 'printer', active }) }))
          .problem,
      ).toBe('token_revoked');
      expect((await oauth1({ findToken: () => ({ active }) })).problem).toBe('token_rejected');
      expect(await oauth1({ findConsumer: () => ({ secret: CONSUMER_SECRET, active }) })).toMatchObject({
        problem: 'consumer_key_unknown',
        cause: expect.stringMatching(/not active/),
      });
    },
  );

  it('passes an unknown token to the next lookup, but not a known one', async () => {
    expect((await verify([() => ({ active: false }), () => ({ user: 'ann' })])).ok).toBe(true);
    expect((await verify([() => ({ active: false, user: 'ann' }), () => ({ user: 'ann' })])).ok).toBe(false);
    expect((await verify(() => ({ active: true, user: 'ann' }))).ok).toBe(true);
  });
});

describe('a column whose name differs from the expected one', () => {
  const warningsOf = async (record) => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const verifier = createVerifier({ bearer: () => record });
    for (const each of ['a', 'b']) expect((await verifier.verify(withBearer(each))).ok).toBe(true);
    return warn.mock.calls.map(([message]) => message);
  };

  it.each([
    ...['expires_at', 'expiresat', 'EXPIRES_AT', 'expiry', 'exp', 'valid_until', 'accessTokenExpiresAt'].map(
      (name) => [name, 'expiresAt'],
    ),
    ...['revoked_at', 'isRevoked', 'deleted_at', 'is_active'].map((name) => [name, 'revoked']),
  ])('causes one warning: %s', async (name, ours) => {
    expect(await warningsOf({ user: 'ann', [name]: null })).toEqual([
      expect.stringMatching(`with ${name},.* as ${ours}\\.$`),
    ]);
  });

  it('is detected in OAuth 1 records', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const findConsumer = (each) => ({ ...lookups.findConsumer(each), disabled_at: null });
    const findToken = (each) => ({ ...lookups.findToken(each), expires_at: null, revoked_at: null });
    await createVerifier({ oauth1: { findConsumer, findToken } }).verify(signed());
    const named = warn.mock.calls.map(([message]) => /with (\w+),/.exec(message)[1]);
    expect(named).toEqual(['disabled_at', 'expires_at', 'revoked_at']);
  });

  it('is detected in a model’s getters', async () => {
    class Row {
      user = 'ann';
      get expires_at() {
        return null;
      }
    }
    expect(await warningsOf(new Row())).toHaveLength(1);
  });

  it('is allowed alongside the expected name', async () => {
    expect(
      await warningsOf({
        user: 'ann',
        created_at: 1,
        expires_at: null,
        expiresAt: null,
        revoked_at: null,
        revoked: false,
      }),
    ).toEqual([]);
  });
});

describe('expiresAt', () => {
  const TIME = Date.UTC(2100, 0, 1);
  const holding = (expiresAt) => verify(() => ({ user: 'ann', expiresAt }));

  it.each([
    '2100-01-01T00:00:00Z',
    '2100-01-01T01:00:00.000+01:00',
    '2099-12-31 18:30:00-0530',
    '2100-01-01 00:00:00+00',
    String(TIME),
    BigInt(TIME),
  ])('may be %p', async (given) => {
    expect((await holding(given)).principal.expiresAt).toBe(TIME);
  });

  it.each(['2100-01-01T00:00:00', '2100-13-01T00:00:00Z', 'tomorrow', '', '1800000000000000'])(
    'may not be %p',
    async (given) => {
      await expect(holding(given)).rejects.toThrow(/a record's expiresAt/);
    },
  );

  it.each([TIME / 1000, String(TIME / 1000), BigInt(TIME / 1000)])(
    'says that %p looks like seconds',
    async (expiresAt) => {
      const findToken = () => ({ secret: TOKEN_SECRET, consumerKey: 'printer', expiresAt });
      for (const verdict of [
        await holding(expiresAt),
        await createVerifier({ oauth1: { ...lookups, findToken } }).verify(signed()),
      ])
        expect(verdict).toMatchObject({ status: 401, cause: expect.stringMatching(/looks like seconds/) });
      expect(await holding('2020-01-01T00:00:00Z')).not.toHaveProperty('cause');
    },
  );
});

it.each([1e6, Number.MAX_SAFE_INTEGER])('does not preallocate memory for caches of %d', async (most) => {
  const before = process.memoryUsage();
  const find = cached((each) => ({ user: each }), { maxEntries: most });
  const bearer = [validator({ maxCachedTokens: most }), find];
  const after = process.memoryUsage();
  expect(after.heapUsed + after.arrayBuffers - before.heapUsed - before.arrayBuffers).toBeLessThan(2e6);
  expect((await verify(bearer, 'ann')).principal.user).toBe('ann');
});

it.each(['OAuth, ', 'OAuth,'])('accepts a header that begins with %p', async (start) => {
  const request = signed();
  request.headers.authorization = request.headers.authorization.replace('OAuth ', start);
  expect((await createVerifier({ oauth1: lookups }).verify(request)).ok).toBe(true);
});

it('omits empty lists from resource metadata', () => {
  const { responseFor } = createResourceMetadata({
    resource: AUDIENCE,
    authorizationServers: ISSUER,
    scopes: [],
    members: { dpop_signing_alg_values_supported: [] },
  });
  expect(Object.keys(JSON.parse(responseFor('GET', '/.well-known/oauth-protected-resource').body))).toEqual([
    'bearer_methods_supported',
    'resource',
    'authorization_servers',
  ]);
});
