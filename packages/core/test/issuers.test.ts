import { jwt } from 'oauth-warden';
import { AUDIENCE, checker, fetchOf, ISSUER, newKey, NOW, refused, signedJwt } from './issuer-double';

const realm = (name) => `${ISSUER}/realms/${name}`;
const keys = { north: newKey('same'), south: newKey('same'), west: newKey('same') };
const token = (name, key = keys[name], iss = realm(name)) =>
  signedJwt(key, { iss, aud: AUDIENCE, exp: NOW + 60, sub: 'ann' });

function realms(options) {
  const routes = Object.entries(keys).flatMap(([name, { jwk }]) => [
    [
      `${realm(name)}/.well-known/openid-configuration`,
      { issuer: realm(name), jwks_uri: `${realm(name)}/keys` },
    ],
    [`${realm(name)}/keys`, { keys: [jwk] }],
  ]);
  const fetch = fetchOf(Object.fromEntries(routes));
  const validator = jwt({ audience: AUDIENCE, fetch, ...options });
  return { validator, check: checker(validator), calls: fetch.mock.calls };
}
const byPrefix = (iss) => iss.startsWith(realm(''));

describe('a function as issuer', () => {
  it('is called for each request, so a removed tenant is refused immediately', async () => {
    const tenants = new Set([realm('north')]);
    const issuer = jest.fn(async (iss) => tenants.has(iss));
    const { check } = realms({ issuer });
    const text = token('north');
    for (let time = 0; time < 2; time++) expect((await check(text)).principal.issuer).toBe(realm('north'));
    expect(issuer.mock.calls).toMatchObject(Array(2).fill([realm('north'), { host: 'api.example.com' }]));
    tenants.clear();
    expect(await check(text)).toMatchObject(refused(/issuer is not accepted/, /did not return true/));
  });

  it.each([false, 1, 'true', {}, undefined])('fetches nothing if it returns %p', async (answer) => {
    const { check, calls } = realms({ issuer: () => answer });
    expect(await check(token('north'))).toMatchObject(refused(/issuer is not accepted/));
    expect(calls).toEqual([]);
  });

  it.each([
    realm('../../uploads/evil'),
    realm('%2e%2e/x'),
    realm('north\\..\\x'),
    realm('north?x'),
    realm('north#x'),
    realm('{tenantid}'),
    'https://{tenantid}.example.com',
    'https://login.example.com@evil.example',
    'http://login.example.com',
    'north',
    7,
    [realm('north')],
  ])('fetches nothing for %p, whatever it returns', async (iss) => {
    const { check, calls } = realms({ issuer: () => true });
    expect((await check(token('north', keys.north, iss))).status).toBe(401);
    expect(calls).toEqual([]);
  });

  it.each([[7], [[ISSUER]]])('is not called for the iss %j, even with static keys', async (iss) => {
    const { check } = realms({ issuer: () => true, publicKey: keys.north.publicKey });
    expect(await check(token('north', keys.north, iss))).toMatchObject(refused(/issuer is not accepted/));
  });

  it.each(['https://login.example.com', 'http://127.0.0.1:8080/realms/a'])(
    'looks for the keys of %s',
    async (iss) => {
      const { check, calls } = realms({ issuer: () => true });
      await check(token('north', keys.north, iss));
      expect(calls[0][0]).toBe(`${iss}/.well-known/openid-configuration`);
    },
  );

  it('never lets one tenant’s key verify another’s token', async () => {
    const { check } = realms({ issuer: byPrefix });
    for (const name of ['north', 'south']) expect((await check(token(name))).ok).toBe(true);
    expect(await check(token('south', keys.north))).toMatchObject(refused(/signature/));
  });

  it('caches a limited number of JWKS, and fake issuers do not evict real ones', async () => {
    const { check, calls } = realms({ issuer: byPrefix, maxIssuers: 2 });
    const fetchesFor = async (name) => {
      const before = calls.length;
      for (let time = 0; time < 2; time++) expect((await check(token(name))).ok).toBe(true);
      return calls.length - before;
    };
    expect(await fetchesFor('north')).toBe(2);
    for (const name of ['a', 'b', 'c']) expect((await check(token(name, keys.west))).ok).toBe(false);
    expect([
      await fetchesFor('north'),
      await fetchesFor('south'),
      await fetchesFor('west'),
      await fetchesFor('north'),
    ]).toEqual([0, 2, 2, 2]);
  });

  it('propagates the error that it throws', async () => {
    await expect(
      realms({ issuer: () => Promise.reject(new Error('down')) }).check(token('north')),
    ).rejects.toThrow('down');
  });

  it.each([
    [{ issuer: byPrefix, discoveryUrl: ISSUER }, /discoveryUrl does not go with/],
    [{ issuer: byPrefix, tenants: ['x'] }, /tenants does not go with/],
    [{ issuer: ISSUER, maxIssuers: 5 }, /maxIssuers needs a function/],
  ])('explains the fix in the set-up error (%#)', (options, message) => {
    expect(() => realms(options)).toThrow(message);
  });
});

describe('ready', () => {
  it('fetches each listed issuer’s keys, so that no request has to', async () => {
    const { validator, check, calls } = realms({ issuer: [realm('north'), realm('south')] });
    await validator.ready();
    expect((await check(token('south'))).ok).toBe(true);
    expect(calls).toHaveLength(4);
  });

  it.each([
    [{ issuer: [realm('north'), realm('nrth')] }, /nrth\/.well-known\/openid-configuration answered 404/],
    [{ issuer: `${realm('north')}/` }, /trailing slash/],
    [{ issuer: byPrefix, jwksUri: `${ISSUER}/wrong` }, /wrong answered 404/],
  ])('rejects on a wrong URL (%#)', async (options, message) => {
    await expect(realms(options).validator.ready()).rejects.toThrow(message);
  });

  it('rejects on a JWKS without a usable key, and on an outage after keys were fetched', async () => {
    const routes = { [ISSUER + '/keys']: { keys: [] } };
    const validator = jwt({
      issuer: ISSUER,
      audience: AUDIENCE,
      jwksUri: `${ISSUER}/keys`,
      fetch: fetchOf(routes),
    });
    await expect(validator.ready()).rejects.toThrow(/no key that can verify/);
    routes[ISSUER + '/keys'] = { keys: [keys.north.jwk] };
    await validator.ready();
    routes[ISSUER + '/keys'] = undefined;
    await expect(validator.ready()).rejects.toThrow(/answered 404/);
  });

  it.each([{ issuer: byPrefix }, { issuer: ISSUER, publicKey: keys.north.publicKey }])(
    'has nothing to fetch (%#)',
    async (options) => {
      const { validator, calls } = realms(options);
      await validator.ready();
      expect(calls).toEqual([]);
    },
  );
});

describe('keys that a request has waited for', () => {
  const north = `${realm('north')}/keys`;
  const claims = { iss: realm('north'), aud: AUDIENCE, exp: NOW + 60 };
  const checkerOf = (route) =>
    checker(
      jwt({ issuer: realm('north'), audience: AUDIENCE, jwksUri: north, fetch: fetchOf({ [north]: route }) }),
    );

  it('do not admit a token that expired during the wait', async () => {
    const check = checkerOf(() => ((check.clock.seconds = 70), Response.json({ keys: [keys.north.jwk] })));
    expect(await check(token('north'))).toMatchObject({ reason: 'expired' });
  });

  it.each([
    [{}, true],
    [{ alg: 'PS256' }, false],
    [{ kid: 'other' }, false],
    [{ issuer: realm('south') }, false],
  ])('are restricted by their properties %j like cached keys: %p', async (members, ok) => {
    const rsa = newKey('new', 'rsa', { modulusLength: 2048 }, 'RS256');
    const published = [keys.north.jwk];
    const check = checkerOf(() => Response.json({ keys: published }));
    expect((await check(token('north'))).ok).toBe(true);
    published.push({ ...rsa.jwk, ...members });
    check.clock.seconds = 40;
    expect((await check(signedJwt(rsa, claims))).ok).toBe(ok);
  });
});

it('skips discovery for an iss with text before its URL', async () => {
  const { check, calls } = realms({ issuer: () => true });
  expect(await check(token('north', keys.north, ` ${realm('north')}`))).toMatchObject({ reason: 'issuer' });
  expect(calls).toEqual([]);
});

it('rejects a private key as publicKey, except for an RSA file', () => {
  const { privateKey } = newKey('rsa', 'rsa', { modulusLength: 2048 });
  const pemOf = (key) => key.export({ type: 'pkcs8', format: 'pem' });
  const make = (publicKey) => () => jwt({ issuer: ISSUER, audience: AUDIENCE, publicKey });
  expect(make(Buffer.from(pemOf(privateKey)))).not.toThrow();
  for (const key of [privateKey, pemOf(keys.north.privateKey)]) expect(make(key)).toThrow(/It is a private /);
});
