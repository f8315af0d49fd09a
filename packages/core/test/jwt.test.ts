import crypto, { constants, sign } from 'node:crypto';
import { SignJWT } from 'jose';
import { jwt } from 'oauth-warden';
import {
  AUDIENCE,
  checker,
  DISCOVERY,
  fetchOf,
  ISSUER,
  KEYS,
  newKey,
  NOW,
  outage,
  part,
  refused,
  settle,
  signedJwt,
} from './issuer-double';

const key = newKey('one');
const next = newKey('two');
const rsa = newKey('rsa', 'rsa', { modulusLength: 2048 }, 'RS256');
const usual = { iss: ISSUER, aud: AUDIENCE, sub: 'u1', client_id: 'printer', exp: NOW + 86_400 };
const token = (claims, header, signer = key) => signedJwt(signer, { ...usual, ...claims }, header);
const validator = (options) =>
  jwt({ issuer: ISSUER, audience: AUDIENCE, jwks: { keys: [key.jwk, rsa.jwk] }, ...options });
const check = (text, options) => checker(validator(options))(text);
const principal = async (claims, options) => (await check(token(claims), options)).principal;

function discovering(options, more) {
  const routes = { [DISCOVERY]: { issuer: ISSUER, jwks_uri: KEYS }, [KEYS]: { keys: [key.jwk] }, ...more };
  const fetch = fetchOf(routes);
  const urls = () => fetch.mock.calls.map(([url]) => url);
  return { routes, fetch, urls, check: checker(validator({ jwks: undefined, fetch, ...options })) };
}

afterEach(() => jest.restoreAllMocks());

describe('claims', () => {
  it('are refused if they are nested too deeply', async () => {
    const claims = Buffer.from(`{"iss":[1,${'['.repeat(5900)}${']'.repeat(5900)}]}`);
    expect(await check(signedJwt(key, claims))).toMatchObject(refused(/issuer/, /is a nested value/));
  });

  it('become the principal', async () => {
    const claims = { ...usual, scope: 'read write' };
    expect(await principal(claims)).toEqual({
      scheme: 'bearer',
      consumer: { key: 'printer' },
      user: 'u1',
      scopes: ['read', 'write'],
      expiresAt: usual.exp * 1000,
      issuer: ISSUER,
      claims,
    });
  });

  it('are ignored if their values have the wrong type', async () => {
    expect(await principal({ client_id: '', azp: 7, cid: 'third', sub: 7, scope: ['a', 1] })).toMatchObject({
      consumer: { key: 'third' },
      scopes: ['a'],
    });
    for (const sub of [2 ** 53, 1.5, '']) expect(await principal({ sub })).not.toHaveProperty('user');
    expect((await principal({ scope: {} })).scopes).toEqual([]);
    expect((await principal({ client_id: undefined, sub: 'undefined@clients' })).user).toBe(
      'undefined@clients',
    );
  });

  it.each([
    [{ exp: NOW - 4, nbf: NOW + 5 }, undefined],
    [{ nbf: null }, undefined],
    [{ exp: NOW - 5 }, /expired/],
    [{ nbf: NOW + 6 }, /not valid yet/],
    [{ exp: undefined }, /no exp/],
    [{ exp: null }, /no exp/],
    [{ exp: 'never' }, /not a number/],
    [{ nbf: 'now' }, /not a number/],
  ])('with the times %j: %s', async (claims, message) => {
    expect(await check(token(claims))).toMatchObject(message ? refused(message) : { ok: true });
  });

  it('respect the configured clock tolerance', async () => {
    expect((await check(token({ exp: NOW }), { clockToleranceSeconds: 0 })).ok).toBe(false);
  });

  it('follow RFC 9068 when strict', async () => {
    const strict = (claims, typ = 'at+jwt') =>
      check(token({ iat: NOW, jti: 'j', ...claims }, { typ }), {
        strict: true,
        audience: undefined,
        anyAudience: true,
      });
    expect([(await strict()).ok, (await strict({ aud: [AUDIENCE] }, 'application/AT+JWT')).ok]).toEqual([
      true,
      true,
    ]);
    expect(await strict({}, 'JWT')).toMatchObject(refused(/at\+jwt/));
    for (const name of ['aud', 'sub', 'client_id', 'iat', 'jti']) {
      for (const value of [undefined, null])
        expect(await strict({ [name]: value })).toMatchObject(refused(`no ${name}`));
      const [wrong, type] = name === 'iat' ? ['now', 'number'] : [42, 'string'];
      expect(await strict({ [name]: wrong })).toMatchObject(refused(`${name} is not a ${type}`));
    }
  });
});

describe('map', () => {
  it('runs for each request, and can veto', async () => {
    const denied = new Set();
    const again = checker(
      validator({
        map: async (found, { host }) => (denied.has(found.user) ? null : { ...found, data: host }),
      }),
    );
    const text = token();
    expect((await again(text)).principal.consumer).toEqual({ key: 'printer', data: 'api.example.com' });
    denied.add('u1');
    expect(await again(text)).toMatchObject(refused(/not accepted/, /map/));
    expect((await check(text, { map: (found) => ({ ...found, revoked: true }) })).ok).toBe(false);
  });

  it('cannot drop a binding, and its errors are passed to the app', async () => {
    expect(await check(token({ cnf: { jkt: 'x' } }), { map: () => ({ cnf: null }) })).toMatchObject(
      refused(/DPoP/),
    );
    await expect(check(token(), { map: () => true })).rejects.toThrow(/map returned true/);
  });
});

describe('keys', () => {
  it.each([
    ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'].map((alg) => ({ ...rsa, alg })),
    newKey('k', 'ec', { namedCurve: 'P-384' }, 'ES384'),
    newKey('k', 'ec', { namedCurve: 'P-521' }, 'ES512'),
    ...['EdDSA', 'Ed25519'].map((alg) => newKey('k', 'ed25519', {}, alg)),
  ])('for $alg work as a JWK, a KeyObject and PEM', async (signer) => {
    const pem = signer.publicKey.export({ type: 'spki', format: 'pem' });
    for (const source of [
      { jwks: { keys: [signer.jwk] } },
      { publicKey: signer.publicKey },
      { publicKey: pem },
    ]) {
      expect((await check(token({}, {}, signer), { jwks: undefined, ...source })).ok).toBe(true);
    }
  });

  it.each(['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'])(
    'for %s accept what jose signs, and no other signature',
    async (alg) => {
      const text = await new SignJWT(usual).setProtectedHeader({ alg }).sign(rsa.privateKey);
      expect((await check(text)).ok).toBe(true);
      const input = text.slice(0, text.lastIndexOf('.'));
      const signedWith = (options) =>
        `${input}.${part(sign(`sha${alg.slice(2)}`, Buffer.from(input), { key: rsa.privateKey, ...options }))}`;
      const pss = { padding: constants.RSA_PKCS1_PSS_PADDING };
      for (const forged of [
        `${input}.`,
        text.replace(part(usual), part({ ...usual, sub: 'admin' })),
        // The last character has bits to spare.
        text.slice(0, -1) + String.fromCharCode(text.charCodeAt(text.length - 1) + 1),
        signedWith({ ...pss, saltLength: 0 }),
        signedWith(alg.startsWith('PS') ? {} : { ...pss, saltLength: constants.RSA_PSS_SALTLEN_DIGEST }),
      ]) {
        expect(await check(forged)).toMatchObject(refused(/signature is not valid/));
      }
    },
  );

  it.each([
    ['HS256', 32, true],
    ['HS384', 47, false],
    ['HS384', 48, true],
    ['HS512', 64, true],
  ])('for %s work as a secret of %d bytes: %p', async (alg, length, ok) => {
    const secret = 's'.repeat(length);
    const text = token({}, {}, { alg, secret });
    for (const given of [secret, Buffer.from(secret)])
      expect((await check(text, { jwks: undefined, secret: given })).ok).toBe(ok);
    expect((await check(text, { jwks: undefined, secret: 't'.repeat(length) })).ok).toBe(false);
  });

  it.each([
    { alg: 'RS512' },
    { use: 'enc' },
    { key_ops: ['encrypt'] },
    { key_ops: 'verify' },
    { d: 'AQAB' },
    { kid: 'other' },
  ])('with %j verify nothing', async (members) => {
    const jwks = { keys: [key.jwk, { ...rsa.jwk, ...members }] };
    expect(await check(token({}, {}, rsa), { jwks })).toMatchObject(
      refused(/not signed with a key/, /kid "rsa" and alg "RS256"/),
    );
  });

  it('are restricted by their own alg and by the algorithms option', async () => {
    expect(
      (
        await check(token(), {
          jwks: { keys: [{ ...key.jwk, alg: 'ES256', use: 'sig', key_ops: ['verify'] }] },
        })
      ).ok,
    ).toBe(true);
    expect(await check(token(), { algorithms: ['RS256'] })).toMatchObject(refused(/algorithm/, /ES256/));
  });
});

describe('fetched keys', () => {
  const down = () => new Response('{}', { status: 500 });

  it('are fetched once for many requests, without following redirects', async () => {
    const issuer = discovering();
    const verdicts = await Promise.all([1, 2, 3].map((jti) => issuer.check(token({ jti }))));
    issuer.check.clock.seconds = 149;
    expect([...verdicts, await issuer.check(token())].every(({ ok }) => ok)).toBe(true);
    expect(issuer.urls()).toEqual([DISCOVERY, KEYS]);
    expect(issuer.fetch.mock.calls[0][1]).toMatchObject({
      method: 'GET',
      redirect: 'manual',
      headers: { accept: 'application/json' },
    });
  });

  it('are found by RFC 8414, for an issuer with a path', async () => {
    const iss = `${ISSUER}/tenant`;
    const { check } = discovering(
      { issuer: iss },
      { [`${ISSUER}/.well-known/oauth-authorization-server/tenant`]: { issuer: iss, jwks_uri: KEYS } },
    );
    expect((await check(token({ iss }))).ok).toBe(true);
  });

  it.each([
    ['a new kid', next],
    ['the old kid', { ...next, jwk: { ...next.jwk, kid: 'one' } }],
  ])('pick up a new key with %s within seconds', async (_, signer) => {
    const { check, routes, urls } = discovering();
    await check(token());
    routes[KEYS] = { keys: [signer.jwk] };
    check.clock.seconds = 2;
    expect((await check(token({}, {}, signer))).status).toBe(401);
    check.clock.seconds = 3;
    expect((await check(token({}, {}, signer))).ok).toBe(true);
    expect(urls()).toEqual([DISCOVERY, KEYS, KEYS]);
  });

  it('are not refetched for each token in a flood of unknown kids', async () => {
    const { check, urls } = discovering({ jwksUri: KEYS });
    for (let index = 0; index < 120; index++) {
      check.clock.seconds = index / 20;
      expect((await check(token({}, { kid: `k${index}` }))).status).toBe(401);
    }
    expect(urls()).toHaveLength(2);
  });

  it('stop working once withdrawn, even for a cached token and with a frozen clock', async () => {
    const elapsed = jest.spyOn(performance, 'now').mockReturnValue(1000);
    const { check, routes } = discovering();
    const text = token();
    await check(text);
    routes[KEYS] = { keys: [next.jwk] };
    elapsed.mockReturnValue(301_000);
    expect((await check(text)).status).toBe(401);
  });

  it('are refreshed in the background before they expire', async () => {
    const { check, routes } = discovering();
    const text = token();
    await check(text);
    routes[KEYS] = { keys: [next.jwk] };
    check.clock.seconds = 150;
    expect((await check(text)).ok).toBe(true);
    await settle();
    expect((await check(text)).ok).toBe(false);
  });

  it('are not served stale because of a failure long ago', async () => {
    const { check, routes } = discovering({ keyMaxAgeSeconds: 10 });
    const text = token();
    await check(text);
    routes[KEYS] = down;
    check.clock.seconds = 20;
    expect((await check(text)).ok).toBe(true);
    routes[KEYS] = { keys: [next.jwk] };
    check.clock.seconds = 50;
    expect(await check(text)).toMatchObject(refused(/not signed with a key/));
  });

  it('stay in use during an outage for the documented time, and recover', async () => {
    const { check, routes } = discovering({ keyMaxAgeSeconds: 10, keyOutageSeconds: 100 });
    const text = token();
    await check(text);
    routes[KEYS] = down;
    check.clock.seconds = 20;
    expect((await check(text)).ok).toBe(true);
    expect(await check(token({}, {}, next))).toMatchObject(
      outage(/could not be fetched.*keys answered 500$/),
    );
    expect(await check(token({}, { kid: undefined }, next))).toMatchObject(outage(/500/));
    expect((await check(token({}, { kid: 'one' }, next))).status).toBe(401);
    check.clock.seconds = 100;
    expect((await check(text)).ok).toBe(true);

    let answer;
    routes[KEYS] = () => new Promise((resolve) => (answer = resolve));
    check.clock.seconds = 109;
    expect((await check(text)).ok).toBe(true);
    await settle();
    answer(down());
    check.clock.seconds = 110;
    expect(await check(text)).toMatchObject(outage(/500/));

    routes[DISCOVERY].jwks_uri = `${ISSUER}/moved`;
    routes[`${ISSUER}/moved`] = { keys: [key.jwk] };
    check.clock.seconds = 115;
    expect((await check(text)).ok).toBe(true);
    expect((await check(token({}, {}, next))).status).toBe(401);
  });

  it.each([
    [{ [KEYS]: { keys: [] } }, /holds no key/],
    [{ [KEYS]: { keys: 'x' } }, /200 without a key set/],
    [{ [KEYS]: () => new Response('<html>') }, /200 without a key set/],
    [{ [KEYS]: () => Response.json({ keys: [key.jwk] }, { status: 302 }) }, /answered 302/],
    [{ [KEYS]: { keys: [key.jwk], padding: 'x'.repeat(2 ** 20) } }, /larger than 1048576 bytes/],
    [{ [KEYS]: () => new Promise(() => {}) }, /no response in 300 ms/],
    [
      { [KEYS]: () => Promise.reject(new Error('fetch failed', { cause: new Error('ECONNREFUSED') })) },
      /keys: fetch failed \(ECONNREFUSED\)/,
    ],
    [
      { [DISCOVERY]: { issuer: ISSUER } },
      /answered 200 without jwks_uri; .*authorization-server answered 404$/,
    ],
    [
      { [DISCOVERY]: () => Response.json({ issuer: ISSUER, jwks_uri: KEYS }, { status: 500 }) },
      /answered 500/,
    ],
    [
      { [DISCOVERY]: { issuer: 'https://other.example', jwks_uri: KEYS } },
      /other.example", which is not set up\.$/,
    ],
    [{ [DISCOVERY]: { jwks_uri: KEYS } }, /the issuer none/],
    ...['http://login.example.com/keys', 'http://127.0.0.1/keys', 'keys'].map((jwks_uri) => [
      { [DISCOVERY]: { issuer: ISSUER, jwks_uri } },
      /no https URL/,
    ]),
  ])('cause a 503 if none are available (%#)', async (routes, cause) => {
    const { check, urls } = discovering({ timeoutMs: 300 }, routes);
    const verdict = await check(token());
    expect(verdict).toMatchObject(outage(cause));
    expect(verdict.body).not.toContain('example.com');
    const calls = urls().length;
    expect(await check(token())).toMatchObject(outage(cause));
    expect(urls()).toHaveLength(calls);
  });

  it.each([
    ['http://localhost:9', true],
    ['http://[::1]:9', true],
    ['http://127.10.20.30', true],
    ['http://login.example.com', false],
  ])('of an issuer on loopback may be at %s: %p', async (origin, ok) => {
    const iss = 'http://127.0.0.1:9';
    const routes = {
      [`${iss}/.well-known/openid-configuration`]: { issuer: iss, jwks_uri: `${origin}/k` },
      [`${origin}/k`]: { keys: [key.jwk] },
    };
    expect((await discovering({ issuer: iss }, routes).check(token({ iss }))).ok).toBe(ok);
  });
});

describe('a cached token', () => {
  const countVerifications = () => jest.spyOn(crypto, 'verify').mock.calls;

  it('skips the signature check, even after the keys were refetched, and still expires', async () => {
    const { check } = discovering();
    const verifications = countVerifications();
    const text = token({ exp: NOW + 400 });
    await check(text);
    check.clock.seconds = 399;
    expect((await check(text)).ok).toBe(true);
    expect(verifications).toHaveLength(1);
    check.clock.seconds = 405;
    expect(await check(text)).toMatchObject(refused(/expired/));
  });

  it.each([0, 1])('is evicted from a cache of %d', async (maxCachedTokens) => {
    const again = checker(validator({ maxCachedTokens }));
    const verifications = countVerifications();
    const first = token();
    for (const text of [first, token({ jti: 2 }), first]) expect((await again(text)).ok).toBe(true);
    expect(verifications).toHaveLength(3);
  });

  it('does not make its signature valid for another token', async () => {
    const again = checker(validator());
    const [known, other] = [token({ sub: 'ada' }), token({ sub: 'eve' })].map((text) => text.split('.'));
    expect((await again(known.join('.'))).ok).toBe(true);
    const forgeries = [known.with(1, other[1]), known.with(2, other[2].slice(0, -43) + known[2].slice(-43))];
    for (const parts of forgeries) expect(await again(parts.join('.'))).toMatchObject(refused(/signature/));
  });

  it('is not changed by a handler', async () => {
    const again = checker(validator());
    const text = token({ scope: ['read'], roles: { admin: false } });
    for (let round = 0; round < 3; round++) {
      const { scopes, claims } = (await again(text)).principal;
      expect([scopes, claims.roles.admin]).toEqual([['read'], false]);
      scopes.push('admin');
      claims.scope.push('admin');
      claims.roles.admin = true;
    }
  });
});

it('refuses a part with a character that a lax decoder would drop', async () => {
  const claims = [' ', '  ', '   ']
    .map((pad) => part(Buffer.from(JSON.stringify(usual) + pad)))
    .find((text) => text.length % 4 === 0);
  const signedOver = (payload) => {
    const input = `${part({ alg: 'RS256' })}.${payload}`;
    return `${input}.${part(sign('sha256', Buffer.from(input), rsa.privateKey))}`;
  };
  expect((await check(signedOver(claims))).ok).toBe(true);
  expect(await check(signedOver(`${claims}A`))).toMatchObject(refused(/not a JWT/));
});

describe('in a list', () => {
  const anyone = () => ({ user: 'fallback' });

  it.each(['opaque', 'a.b.c', token({ iss: 'https://other.example' }), token({ aud: 'other' })])(
    'passes a token meant for another entry to the next one (%#)',
    async (text) => {
      expect((await checker([validator(), anyone])(text)).principal.user).toBe('fallback');
    },
  );

  it.each([token({ exp: 1 }), token({}, { kid: 'one' }, next), token({ typ: 'ID' })])(
    'makes the final decision on its own tokens (%#)',
    async (text) => {
      expect((await checker([validator(), anyone])(text)).ok).toBe(false);
    },
  );

  it('keeps the most informative reason', async () => {
    const list = [validator(), validator({ issuer: 'https://other.example' }), () => null];
    expect(await checker(list)(token({ aud: 'other' }))).toMatchObject(refused(/another audience/));
    expect(await checker(list.toReversed())(token({ aud: 'other' }))).toMatchObject(
      refused(/another audience/),
    );
  });
});

describe('RFC 8725', () => {
  it.each(['none', 'nOnE', 'HS256'])('2.1: refuses %s without a signature', async (alg) => {
    expect((await check(`${part({ alg })}.${part(usual)}.`)).status).toBe(401);
  });

  it('2.1: refuses an HMAC made with the public key, and altered claims', async () => {
    const pem = rsa.publicKey.export({ type: 'spki', format: 'pem' });
    expect(
      (await check(token({}, {}, { alg: 'HS256', secret: pem }), { jwks: undefined, publicKey: pem })).status,
    ).toBe(401);
    const [header, , signature] = token().split('.');
    expect(await check(`${header}.${part({ ...usual, sub: 'admin' })}.${signature}`)).toMatchObject(
      refused(/signature is not valid/),
    );
    expect((await check(`${header}.${part(usual)}.${part(Buffer.alloc(64))}`)).status).toBe(401);
  });

  it('2.2: refuses weak keys', async () => {
    expect(() => validator({ jwks: undefined, secret: 's'.repeat(31) })).toThrow(/shorter than 32/);
    const weak = newKey('weak', 'rsa', { modulusLength: 1024 }, 'RS256');
    expect((await check(token({}, {}, weak), { jwks: { keys: [weak.jwk] } })).status).toBe(401);
  });

  it('2.3 and 2.4: never decrypts or decompresses', async () => {
    expect(await check(`${part({ alg: 'dir', enc: 'A256GCM', zip: 'DEF' })}..aa.bb.cc`)).toMatchObject(
      refused(/encrypted/),
    );
    expect((await check(token({}, { crit: ['b64'], b64: true }))).message).toMatch(/extension/);
  });

  it('2.5: refuses a point that is not on the curve', async () => {
    expect((await check(token(), { jwks: { keys: [{ ...key.jwk, y: next.jwk.y }] } })).status).toBe(401);
  });

  it('2.6: reads JSON in UTF-8 only, and accepts only one encoding of a token', async () => {
    const json = JSON.stringify({ ...usual, sub: 'é' });
    for (const bytes of [
      Buffer.from(json, 'utf16le'),
      Buffer.from(json, 'latin1'),
      Buffer.from(`\uFEFF${json}`),
      Buffer.from('[]'),
    ]) {
      expect(await check(signedJwt(key, bytes))).toMatchObject(refused(/not a JWT/));
    }
    for (const text of [
      `${token()}=`,
      `=${token()}`,
      `${part({})}.${part(usual)}.a`,
      `${part([])}.${part(usual)}.a`,
      'a.b.c.d.e.f',
    ]) {
      expect(await check(text)).toMatchObject(refused(/not a JWT/));
    }
  });

  it("2.7: refuses a token for another audience, and one issuer's key for another issuer", async () => {
    expect(await check(token({ aud: `${AUDIENCE}/other` }))).toMatchObject(
      refused(/another audience/, /\/other/),
    );
    const other = 'https://other.example';
    const { check: both } = discovering(
      { issuer: [ISSUER, other] },
      {
        [`${other}/.well-known/openid-configuration`]: { issuer: other, jwks_uri: `${other}/keys` },
        [`${other}/keys`]: { keys: [next.jwk] },
      },
    );
    expect([(await both(token({ iss: other }, {}, next))).ok, (await both(token({}, {}, next))).ok]).toEqual([
      true,
      false,
    ]);
  });

  it.each([
    ...['dpop+jwt', 'logout+jwt', 'secevent+jwt', 'xat+jwt', 'at+jwtx', 'jwtx', ['JWT'], ['at+jwt']].map(
      (typ) => [{}, { typ }, /typ of its header/],
    ),
    ...['at_hash', 'c_hash'].map((name) => [{ [name]: {} }, {}, name]),
    [{ events: { 'http://schemas.openid.net/event/backchannel-logout': {} } }, {}, /events/],
    [{ token_type: 'refresh' }, {}, /token_type is "refresh"/],
    [{ token_type: 'RefreshToken' }, {}, /token_type is "RefreshToken"/],
    [{ token_use: 'id-token' }, {}, /token_use/],
  ])('2.8: refuses other kinds of JWT: %j %j', async (claims, header, cause) => {
    expect(await check(token(claims, header))).toMatchObject(refused(/not an access token/, cause));
  });

  it.each(['JWT', 'application/jwt', 'JOSE', 'at+jwt'])('2.8: accepts the typ %s', async (typ) => {
    expect((await check(token({ typ: 'identity', token_use: 'valid' }, { typ }))).ok).toBe(true);
  });

  it('2.9: never fetches a URL from a token, and keeps token text out of responses and on one line', async () => {
    const { check, urls } = discovering();
    const lure = 'https://lure.example/';
    expect((await check(token({}, { jku: lure, x5u: lure, kid: lure, jwk: next.jwk }, next))).status).toBe(
      401,
    );
    const verdict = await check(token({ iss: `${lure}\n\u2028${'x'.repeat(999)}` }));
    expect(verdict).toMatchObject(
      refused(/issuer is not accepted\.$/, /^Its iss is "https:\/\/lure.example\/\\n\?x{1,200}\.$/),
    );
    expect(verdict.body).not.toContain('lure');
    expect(urls()).toEqual([DISCOVERY, KEYS]);
  });
});

describe('issuers as their manuals describe them', () => {
  it('Auth0: an issuer with a slash, a list of audiences, permissions', async () => {
    const iss = `${ISSUER}/`;
    const routes = { [DISCOVERY]: { issuer: iss, jwks_uri: KEYS } };
    const text = token({ iss, aud: [`${iss}userinfo`, AUDIENCE], permissions: ['read'] });
    const map = (found) => ({ ...found, scopes: found.claims.permissions });
    expect((await discovering({ issuer: iss, map }, routes).check(text)).principal.scopes).toEqual(['read']);
    expect(await check(text)).toMatchObject(refused(/trailing slash/, /trailing slash/));
    expect(await check(token(), { issuer: ['https://other.example', iss] })).toMatchObject(
      refused(/trailing slash/),
    );
    expect(await discovering({}, routes).check(token())).toMatchObject(outage(/trailing slash/));
  });

  it('Auth0: an encrypted token', async () => {
    expect(await check('aa..bb.cc.dd')).toMatchObject(refused(/without an audience/, /Auth0/));
  });

  it.each([
    ['Auth0', { azp: 'c1', sub: 'c1@clients' }],
    ['Auth0, by grant', { azp: 'c1', gty: 'client-credentials' }],
    ['Okta', { cid: 'c1', sub: 'c1' }],
    ['Entra ID', { appid: 'c1', idtyp: 'app' }],
    ['oidc-provider', { client_id: 'c1', sub: 'c1' }],
  ])('%s: a machine-to-machine token has no user', async (_, claims) => {
    const found = await principal({ client_id: undefined, ...claims });
    expect([found.consumer.key, found.user]).toEqual(['c1', undefined]);
  });

  it.each([
    ['Okta', { scp: ['a', 'b'] }],
    ['Entra ID', { scp: 'a b' }],
    ['Duende', { scope: ['a', 'b'] }],
  ])('%s: scopes', async (_, claims) => {
    expect((await principal(claims)).scopes).toEqual(['a', 'b']);
  });

  describe('Entra ID', () => {
    const [first, second] = ['11111111-2222-3333-4444-55555555555a', '99999999-2222-3333-4444-555555555555'];
    const v2 = (tenant) => `https://login.microsoftonline.com/${tenant}/v2.0`;
    const template = v2('{tenantid}');
    const of = (tid, claims) => token({ iss: v2(tid), tid, ...claims });
    const metadata = { issuer: template, jwks_uri: KEYS };
    const common = { [`${v2('common')}/.well-known/openid-configuration`]: metadata };

    it('versions 1 and 2', async () => {
      const v1 = `https://sts.windows.net/${first}/`;
      const options = { issuer: [v1, v2(first)], audience: ['api://photos', 'app-id'] };
      expect(
        (await principal({ iss: v1, aud: 'api://photos', client_id: undefined, appid: 'c1' }, options))
          .consumer.key,
      ).toBe('c1');
      expect(
        (await principal({ iss: v2(first), aud: 'app-id', client_id: undefined, azp: 'c2' }, options))
          .consumer.key,
      ).toBe('c2');
    });

    it('a tenant template', async () => {
      const { check } = discovering({ issuer: template }, common);
      expect((await check(of(second))).principal).toMatchObject({ user: 'u1', issuer: v2(second) });
      const bad = [
        of(first, { tid: second }),
        of('common'),
        of('{tenantid}'),
        of(`${first}0`),
        of(`0${first}`),
        of([first]),
        token({ iss: undefined }),
      ];
      for (const text of bad) expect(await check(text)).toMatchObject(refused(/issuer/));
    });

    it('a list of tenants', async () => {
      const options = { issuer: [template, ISSUER], tenants: [first.toUpperCase()] };
      expect(
        [
          await check(of(first), options),
          await check(of(second), options),
          await check(token(), options),
        ].map(({ ok }) => ok),
      ).toEqual([true, false, true]);
    });

    it("a key's own issuer, and a discovery URL with a query", async () => {
      const discoveryUrl = `${ISSUER}/metadata?appid=1`;
      const limited = (issuer, setting = template) =>
        discovering(
          { issuer: setting, discoveryUrl },
          { [discoveryUrl]: metadata, [KEYS]: { keys: [{ ...key.jwk, issuer }] } },
        ).check(of(first));
      const verdicts = [
        await limited(template),
        await limited(v2(first), [ISSUER, v2(first)]),
        await limited(v2(second)),
      ];
      expect(verdicts.map(({ ok }) => ok)).toEqual([true, true, false]);
    });

    it("an application's roles", async () => {
      const map = ({ claims, ...found }) =>
        claims.scp ? found : { ...found, user: null, scopes: claims.roles };
      const found = await principal({ roles: ['Photos.Read'] }, { map });
      expect([found.scopes, found.user]).toEqual([['Photos.Read'], undefined]);
    });
  });

  it('Keycloak: no audience', async () => {
    expect(await check(token({ aud: undefined }))).toMatchObject(refused(/no audience/, /audience mapper/));
  });

  it.each([
    ['Bearer', true],
    ['ID', false],
    ['Refresh', false],
    ['Offline', false],
    ['Logout', false],
  ])('Keycloak: typ %s passes: %p', async (typ, ok) => {
    expect((await check(token({ typ }))).ok).toBe(ok);
  });

  it('Keycloak: typ DPoP is a bound token, with or without cnf', async () => {
    expect(await check(token({ typ: 'DPoP', cnf: { jkt: 'x', 'kc-jkt-type': 'DPoP' } }))).toMatchObject(
      refused(/needs a proof/),
    );
    expect(await check(token({ typ: 'DPoP' }))).toMatchObject(refused(/does not say to which/));
  });

  it('Keycloak: an encryption key in the JWKS', async () => {
    const keys = [{ ...rsa.jwk, use: 'enc', alg: 'RSA-OAEP' }, null, { kty: 'oct', k: 'AA' }, key.jwk];
    expect((await discovering({}, { [KEYS]: { keys } }).check(token())).ok).toBe(true);
  });

  it('Cognito: client ids in place of an audience', async () => {
    const cognito = (claims) =>
      check(token({ aud: undefined, token_use: 'access', ...claims }), {
        audience: undefined,
        clientIds: ['web', 'printer'],
      });
    expect((await cognito()).ok).toBe(true);
    expect(await cognito({ client_id: 'other' })).toMatchObject(
      refused(/client that is not accepted/, /"other"/),
    );
    expect((await cognito({ token_use: 'id' })).ok).toBe(false);
  });

  it('Duende: no audience at all', async () => {
    expect((await check(token({ aud: undefined }), { audience: undefined, anyAudience: true })).ok).toBe(
      true,
    );
  });

  it('PingFederate: no kid, no sub, a separate JWKS', async () => {
    const jwksUri = `${ISSUER}/ext/manager`;
    const { check, urls } = discovering({ jwksUri }, { [jwksUri]: { keys: [rsa.jwk, next.jwk, key.jwk] } });
    expect((await check(token({ sub: undefined }, { kid: undefined }))).ok).toBe(true);
    expect(urls()).toEqual([jwksUri]);
  });

  it('Spring Authorization Server: no client', async () => {
    const found = await principal({ client_id: undefined });
    expect([found.consumer, found.user]).toEqual([undefined, 'u1']);
  });
});

it.each([
  [{ issuer: undefined }, /issuer is undefined.*https/],
  [{ audience: undefined }, /jwt needs audience/],
  [{ audience: '' }, /audience is empty.*https/],
  [{ clientIds: [] }, /clientIds is an empty list.*printer/],
  [{ anyAudience: true }, /both audience and anyAudience/],
  [{ anyAudience: 1 }, /anyAudience is 1/],
  [{ strict: 1 }, /strict is 1/],
  [{ maxCachedTokens: -1 }, /maxCachedTokens is -1/],
  [{ clockToleranceSeconds: 5000 }, /clockToleranceSeconds is 5000, which looks like milliseconds/],
  [{ keyMaxAgeSeconds: 0 }, /keyMaxAgeSeconds is 0/],
  [{ keyOutageSeconds: 3_600_000 }, /keyOutageSeconds.*milliseconds.*604800/],
  [{ timeoutMs: 0 }, /timeoutMs is 0/],
  [{ maxReplyBytes: 0 }, /maxReplyBytes is 0/],
  [{ fetch: {} }, /fetch is an object.*such as fetch/],
  [{ map: {} }, /map is an object.*\(token\)/],
  [{ algorithms: ['none'] }, /algorithms is "none"/],
  [{ tenants: [] }, /tenants is an empty list.*ids/],
  [{ tenants: ['a'] }, /needs an issuer with \{tenantid\}/],
  [
    { issuer: 'https://a.example/{tenantid}', tenants: ['11111111-2222-3333-4444-555555555555', 'contoso'] },
    /not a GUID/,
  ],
  [{ jwksURL: 'x' }, /jwt has no option "jwksURL"/],
  [{ jwksUri: KEYS }, /got jwksUri and jwks/],
  [{ jwks: { keys: [{ kty: 'oct', k: 'AA' }] } }, /jwks holds no public key/],
  [{ jwks: 'keys' }, /jwks holds no public key/],
  ...['http://login.example.com', 'http://localhost.example.com', 'http://notlocalhost'].map((issuer) => [
    { jwks: undefined, issuer },
    /issuer must use https/,
  ]),
  ...['ftp://a.example/https://', 'https://', 'https://:pw@a.example'].map((jwksUri) => [
    { jwks: undefined, jwksUri },
    /jwksUri must be a URL/,
  ]),
  [{ jwks: undefined, discoveryUrl: 'http://a.example' }, /discoveryUrl must use https/],
  [{ jwks: undefined, publicKey: 'nonsense' }, /publicKey is not/],
  [{ jwks: undefined, publicKey: key.privateKey }, /publicKey is not/],
  [{ jwks: undefined, secret: 12_345 }, /shorter than 32/],
  [
    { jwks: undefined, secret: key.privateKey.export({ type: 'pkcs8', format: 'pem' }) },
    /secret holds a key/,
  ],
  [
    { jwks: undefined, secret: key.publicKey.export({ type: 'spki', format: 'der' }).toString('base64') },
    /secret holds a key/,
  ],
])('explains the fix in the set-up error (%#)', (options, message) => {
  expect(() => validator(options)).toThrow(message);
});
