import { createHmac } from 'node:crypto';
import { introspection, jwt } from 'oauth-warden';
import {
  AUDIENCE,
  checker,
  fetchOf,
  ISSUER,
  KEYS,
  newKey,
  NOW,
  outage,
  refused,
  signedJwt,
} from './issuer-double';

const LONG = 'a secret that is long enough for HS256';
const usual = { iss: ISSUER, aud: AUDIENCE, sub: 'u1', exp: NOW + 60 };
const hs = (claims, { secret = LONG, alg = 'HS256', ...header } = {}) =>
  signedJwt({ alg, secret }, { ...usual, ...claims }, header);
const own = (options) => jwt({ issuer: ISSUER, audience: AUDIENCE, secret: LONG, ...options });
const check = (text, options) => checker(own(options))(text);

function padded(claims) {
  const part = (bytes) => Buffer.from(bytes).toString('base64').replaceAll('+', '-').replaceAll('/', '_');
  const input = `${part('{"alg":"HS256" }')}.${part(JSON.stringify({ ...usual, ...claims }))}`;
  return `${input}.${part(createHmac('sha256', LONG).update(input).digest())}`;
}

let warnings;
beforeEach(() => {
  warnings = [];
  jest.spyOn(process, 'emitWarning').mockImplementation((message) => warnings.push(message));
});
afterEach(() => jest.restoreAllMocks());

it.each([
  ['no-issuer', 'issuer', hs({ iss: undefined })],
  ['no-audience', 'audience', hs({ aud: undefined })],
  ['no-expiry', 'no-expiry', hs({ exp: undefined })],
  ['short-secret', 'unknown-key', hs({}, { alg: 'HS512' })],
  ['padding', 'malformed', padded()],
  ['id-token', 'id-token', hs({ at_hash: 'x' })],
  ['id-token', 'id-token', hs({ token_use: 'id' })],
  ['id-token', 'id-token', hs({}, { typ: 'id_token+jwt' })],
])('names %s and its risk in the cause, and passes if it is tolerated (%#)', async (code, reason, text) => {
  expect(await check(text)).toMatchObject({
    status: 401,
    reason,
    cause: expect.stringMatching(`tolerate: \\['${code}'\\]\\. Risk: \\w+ \\w+`),
  });
  const again = checker(own({ tolerate: [code] }));
  expect([(await again(text)).principal.user, (await again(text)).ok]).toEqual(['u1', true]);
});

it.each([
  [{ issuer: undefined }, /issuer is undefined.*tolerate: \['no-issuer'\]\. Risk/],
  [{ audience: undefined }, /needs audience.*tolerate: \['no-audience'\]\. Risk/],
  [{ secret: 'hello world' }, /shorter than 32.*tolerate: \['short-secret'\]\. Risk/],
  [{ secret: [LONG, 'hello world'] }, /shorter than 32/],
  ...['', Buffer.alloc(0), [LONG, '']].map((secret) => [
    { secret, tolerate: ['short-secret'] },
    /a secret is empty/,
  ]),
  [{ secret: [LONG, undefined] }, /a secret is undefined/],
  [{ secret: [] }, /secret is an empty list/],
  [{ secret: undefined, publicKey: [] }, /publicKey is an empty list/],
  [{ secret: undefined, tolerate: ['no-issuer'] }, /keys cannot be discovered/],
  [{ secret: undefined, issuer: () => true, tolerate: ['no-issuer'] }, /keys cannot be discovered/],
  [
    { secret: undefined, issuer: undefined, discoveryUrl: KEYS, tolerate: ['no-issuer'] },
    /keys cannot be discovered/,
  ],
  [{ tolerate: ['no-signature'] }, /tolerate is "no-signature". Use one of 'no-issuer'/],
  [{ tolerate: 'no-expiry' }, /tolerate is a string/],
  [{ tolerate: ['no-expiry'], strict: true }, /both strict and tolerate: \['no-expiry'\]/],
  [
    { tolerate: ['no-audience'], audience: undefined, anyAudience: true },
    /both tolerate: \['no-audience'\] and anyAudience/,
  ],
])('explains the fix in the set-up error (%#)', (options, message) => {
  expect(() => own(options)).toThrow(message);
});

it('refuses a claim whose option was left out', async () => {
  const options = { issuer: undefined, audience: undefined, tolerate: ['no-issuer', 'no-audience'] };
  const { principal } = await check(hs({ iss: undefined, aud: undefined }), options);
  expect([principal.user, 'issuer' in principal]).toEqual(['u1', false]);
  expect(await check(hs({ aud: undefined }), options)).toMatchObject(
    refused(/issuer/, /No issuer is set up/),
  );
  expect(await check(hs({ iss: undefined }), options)).toMatchObject(
    refused(/audience/, /No audience is set up/),
  );
});

it('does not use an issuer-specific key for a token without an issuer', async () => {
  const key = newKey('k');
  const jwks = { keys: [{ ...key.jwk, issuer: 'https://a.example/{tenantid}' }] };
  const text = signedJwt(key, { ...usual, iss: undefined });
  expect((await check(text, { secret: undefined, jwks, tolerate: ['no-issuer'] })).reason).toBe(
    'unknown-key',
  );
});

it('warns once about short secrets, but not about secrets long enough for their algorithms', () => {
  own({ secret: ['short', 'shorter'], tolerate: ['short-secret'] });
  own({ algorithms: ['HS256'], tolerate: ['short-secret'] });
  own({ secret: 's'.repeat(64), tolerate: ['short-secret'] });
  own({ tolerate: [], strict: true });
  expect(warnings).toEqual([expect.stringMatching(/shorter than its hash/)]);
});

it('accepts padding only in the correct position', async () => {
  const [header, claims, signature] = padded().split('.');
  for (const text of [
    `${header}.${claims}.${signature}=`,
    `${header.replace(/=+/, '')}.${claims}.${signature}`,
    `${header}.=${claims}.${signature}`,
  ])
    expect((await check(text, { tolerate: ['padding'] })).ok).toBe(false);
});

it.each([
  [[1, 2]],
  [['https://example.com/events/1']],
  ['concert'],
  [3],
  [{}],
  [{ 17: { role: 'host' }, 'read:all': true }],
  [null],
])('accepts a custom claim called events: %j', async (events) =>
  expect((await check(hs({ events }))).ok).toBe(true),
);

it.each([
  { events: { 'https://schemas.openid.net/secevent/caep/event-type/session-revoked': {} } },
  { events: { 'urn:ietf:params:scim:event:create': null } },
  { events: { 'tag:example.com,2020:logout': {} } },
  { events: ['http://schemas.openid.net/event/backchannel-logout'] },
  { typ: 'Refresh', at_hash: 'x' },
  { typ: 'ID', token_use: 'refresh_token' },
  { typ: 'Logout' },
])('never accepts %j', async (claims) => {
  expect((await check(hs(claims), { tolerate: ['id-token'] })).reason).toBe('not-access-token');
});

describe('a list of keys', () => {
  it('accepts each listed secret, and no other', async () => {
    const secret = [LONG, Buffer.from(LONG.toUpperCase())];
    const passes = async (each) => (await check(hs({}, { secret: each }), { secret })).ok;
    expect([await passes(secret[0]), await passes(secret[1]), await passes(`${LONG}!`)]).toEqual([
      true,
      true,
      false,
    ]);
  });

  it('accepts each listed public key, and no other', async () => {
    const keys = [newKey('a'), newKey('b', 'ed25519', {}, 'EdDSA'), newKey('c')];
    const again = checker(own({ secret: undefined, publicKey: [keys[0].publicKey, keys[1].jwk] }));
    const verdicts = await Promise.all(keys.map((key) => again(signedJwt(key, usual))));
    expect(verdicts.map(({ ok }) => ok)).toEqual([true, true, false]);
  });
});

describe.each([
  ['in order', (list) => list],
  ['reversed', (list) => list.toReversed()],
])('one issuer with several sources of keys, %s', (_, ordered) => {
  const [first, second, stranger] = [newKey('a'), newKey('b'), newKey('a')];
  function sources(routes = { [KEYS]: { keys: [first.jwk] } }) {
    const fetch = fetchOf(routes);
    const lookup = jest.fn(() => ({ user: 'fallback' }));
    const [one, ...others] = ordered([
      own({ secret: undefined, jwksUri: KEYS, fetch }),
      own({ algorithms: ['HS256'] }),
      own({ secret: undefined, publicKey: second.publicKey }),
      own({ issuer: 'https://other.example' }),
    ]);
    return { fetch, lookup, check: checker([one, () => null, ...others, lookup]) };
  }

  it('accepts tokens from each source, and fetches no keys for a token signed with a secret', async () => {
    const { check, fetch } = sources();
    expect([(await check(hs())).principal.user, fetch.mock.calls]).toEqual(['u1', []]);
    for (const key of [first, second]) expect((await check(signedJwt(key, usual))).principal.user).toBe('u1');
  });

  it('does not pass a token that matches no source on to a lookup', async () => {
    const { check, lookup } = sources();
    for (const text of [hs({}, { secret: 'x' }), signedJwt(stranger, usual)])
      expect(await check(text)).toMatchObject({ status: 401, reason: 'signature' });
    expect(
      (
        await check(
          `${hs()
            .replace(/^[^.]*/, 'eyJhbGciOiJub25lIn0')
            .replace(/[^.]*$/, '')}`,
        )
      ).reason,
    ).toBe('algorithm');
    expect((await check(hs({ exp: 1 }))).reason).toBe('expired');
    expect(lookup).not.toHaveBeenCalled();
    expect((await check('opaque')).principal.user).toBe('fallback');
  });

  it('uses the other sources while one is down', async () => {
    const { check, lookup } = sources({});
    for (const text of [hs(), signedJwt(second, usual)]) expect((await check(text)).ok).toBe(true);
    expect(await check(signedJwt(first, usual))).toMatchObject({
      ...outage(/404/),
      reason: 'keys-unavailable',
    });
    expect(lookup).not.toHaveBeenCalled();
  });

  it('does not report an unknown API key as "not a JWT"', async () => {
    const again = checker(ordered([own(), () => null]));
    expect(await again('sk_live_123')).toMatchObject({ ...refused(/not known/), reason: 'unknown-token' });
    expect((await again(padded())).cause).toMatch(/padding/);
  });
});

describe('http', () => {
  const key = newKey('k');
  const inside = 'http://keycloak:8080/realms/shop';
  const metadata = (base, issuer) => ({
    [`${base}/.well-known/openid-configuration`]: {
      issuer,
      jwks_uri: `${inside}/certs`,
      introspection_endpoint: `${inside}/ask`,
    },
    [`${inside}/certs`]: { keys: [key.jwk] },
    [`${inside}/ask`]: { active: true, token_type: 'Bearer', sub: 'u1' },
  });
  const remote = (options, routes) => own({ secret: undefined, fetch: fetchOf(routes), ...options });

  it.each([
    [{ jwksUri: `${inside}/certs` }, ISSUER],
    [{ discoveryUrl: `${inside}/.well-known/openid-configuration` }, ISSUER],
    [{ issuer: inside }, inside],
  ])('needs allowHttp in %j, which the error names', async (options, iss) => {
    expect(() => remote(options, {})).toThrow(/must use https.*allowHttp: true/);
    const validator = remote({ ...options, allowHttp: true }, metadata(inside, iss));
    expect((await checker(validator)(signedJwt(key, { ...usual, iss }))).ok).toBe(true);
  });

  it.each([
    [ISSUER, ISSUER],
    [() => true, inside],
  ])(
    'needs allowHttp for a URL that is only known later, and the cause says so (%#)',
    async (issuer, iss) => {
      const verdictWith = (allowHttp) =>
        checker(remote({ issuer, allowHttp }, metadata(iss, iss)))(signedJwt(key, { ...usual, iss }));
      expect([(await verdictWith(false)).cause, (await verdictWith(true)).ok]).toEqual([
        expect.stringMatching(/allowHttp: true/),
        true,
      ]);
    },
  );

  it.each([{ endpoint: `${inside}/ask` }, { issuer: inside }])(
    'needs allowHttp for introspection at %j',
    async (where) => {
      const options = {
        ...where,
        clientId: 'a',
        clientSecret: 'b',
        fetch: fetchOf(metadata(inside, inside)),
      };
      expect(() => introspection(options)).toThrow(/allowHttp: true/);
      expect((await checker(introspection({ ...options, allowHttp: true }))('opaque')).ok).toBe(true);
    },
  );

  it('does not need allowHttp for a subdomain of localhost', () => {
    expect(() => remote({ jwksUri: 'http://auth.shop.localhost:8080/keys' }, {})).not.toThrow();
    expect(() => remote({ jwksUri: 'http://auth.notlocalhost/keys' }, {})).toThrow(/https/);
  });
});

it('reports the target of a redirect, without its query', async () => {
  const redirect = () => new Response(null, { status: 301, headers: { location: '/v2/keys?key=hush' } });
  const fetch = fetchOf({ [KEYS]: redirect });
  const leads = outage(
    /answered 301, a redirect to "https:\/\/login.example.com\/v2\/keys", which is not followed/,
  );
  const text = signedJwt(newKey('k'), usual);
  expect(await check(text, { secret: undefined, jwksUri: KEYS, fetch })).toMatchObject(leads);
  expect(await check(text, { secret: undefined, discoveryUrl: KEYS, fetch })).toMatchObject(leads);
  expect(
    await checker(introspection({ endpoint: KEYS, clientId: 'a', clientSecret: 'b', fetch }))('t'),
  ).toMatchObject(leads);
});

it.each([
  ['malformed', 'opaque'],
  ['malformed', hs({ exp: 'soon' })],
  ['malformed', hs({}, { crit: ['b64'] })],
  ['encrypted', 'a..b.c.d'],
  ['issuer', hs({ iss: 'x' })],
  ['audience', hs({ aud: 'x' })],
  ['client', hs({ azp: 'x' }), { clientIds: 'y' }],
  ['expired', hs({ exp: 1 })],
  ['not-yet-valid', hs({ nbf: NOW + 3600 })],
  ['not-access-token', hs({}, { typ: 'logout+jwt' })],
  ['algorithm', hs(), { algorithms: ['RS256'] }],
  ['signature', hs({}, { secret: 'x' })],
  ['binding', hs({ cnf: { jkt: 'x' } })],
  ['binding', hs({ cnf: { 'x5t#S256': 'x' } })],
  ['revoked', hs(), { map: () => null }],
])('gives the reason %s (%#)', async (reason, text, options = {}) => {
  expect((await check(text, options)).reason).toBe(reason);
});

it('mentions the clock if a token is dated in the future', async () => {
  expect((await check(hs({ nbf: NOW + 3600 }))).cause).toBe(
    "Its nbf is 3600 seconds ahead of the server's clock.",
  );
});

it.each([
  ['id', true],
  ['idtoken', true],
  ['application/id-token', true],
  ['valid', false],
  ['id-jag+jwt', false],
  ['oauth-id-jag+jwt', false],
])('with id-token tolerated, handles the typ %s as %p', async (typ, ok) => {
  expect((await check(hs({}, { typ }), { tolerate: ['id-token'] })).ok).toBe(ok);
});

it.each([
  [{ token_use: 'idtoken' }, 'id-token'],
  [{ events: { 'http://schemas.openid.net/event/backchannel-logout': true } }, 'not-access-token'],
])('refuses a token with %j as %s', async (claims, reason) => {
  expect(await check(hs(claims))).toMatchObject({ reason });
});

it('allows strict together with tolerate codes that do not concern claims', async () => {
  const text = hs({ client_id: 'printer', iat: NOW, jti: '1' }, { typ: 'at+jwt' });
  expect((await check(text, { strict: true, tolerate: ['short-secret', 'padding'] })).ok).toBe(true);
});
