// The options for apps that sign their own tokens: claims, findKey and anyClaim.
import { createSecretKey, generateKeyPairSync } from 'node:crypto';
import jsonwebtoken from 'jsonwebtoken';
import { createVerifier, jwt } from 'oauth-warden';
import { warningsOf } from '../../../test/hosts/requests';
import { lookups, signed, withBearer } from '../../../test/support/plain-oauth1';

const names = { issuer: 'shop', audience: 'api' };
const [secret, otherSecret] = ['s', 'o'].map((letter) => letter.repeat(32));
const tokenWith = (claims, key = secret, options = {}) =>
  jsonwebtoken.sign({ sub: 'ann', ...claims }, key, { ...names, expiresIn: 60, ...options });
const outcome = async (bearer, token, rule) => {
  const verdict = await createVerifier({ bearer }).verify(withBearer(token), rule);
  return verdict.ok ? 'passes' : `${verdict.status} ${verdict.reason ?? verdict.problem}`;
};
const requiring = (claims) => jwt({ ...names, secret, claims });

describe('claims', () => {
  it.each([
    [{ type: 'access' }, { type: 'access' }, 'passes'],
    [{ type: 'access' }, { type: 'reset' }, '401 claims'],
    [{ type: 'access' }, {}, '401 claims'],
    [{ type: 'access' }, { type: 'refresh' }, '401 claims'],
    [{ type: 'refresh' }, { type: 'refresh' }, 'passes'],
    [{ typ: 'Refresh' }, { typ: 'Refresh' }, 'passes'],
    [{ org: 'north' }, { org: 'north', type: 'refresh' }, '401 not-access-token'],
    [{ type: 'refresh' }, { type: 'refresh', typ: 'Logout' }, '401 not-access-token'],
  ])('%j applied to a token with %j: %s', async (required, claims, expected) => {
    expect(await outcome(requiring(required), tokenWith(claims))).toBe(expected);
  });

  it('passes a mismatch to the next jwt() in a list, but never to a lookup', async () => {
    const list = [requiring({ type: 'access' }), () => ({ user: 'anyone' }), requiring({ type: 'refresh' })];
    expect(await outcome(list, tokenWith({ type: 'refresh' }))).toBe('passes');
    expect(await outcome(list, tokenWith({ type: 'reset' }))).toBe('401 claims');
  });

  it.each([{}, { type: undefined }, { type: [] }, 'access', null])('is an error if it is %j', (claims) => {
    expect(() => requiring(claims)).toThrow(/claims/);
  });
});

describe('findKey', () => {
  const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = pair.publicKey.export({ type: 'spki', format: 'pem' });
  const finding = (findKey, options) => jwt({ ...names, findKey, ...options });

  it.each([
    ['text', (text) => text],
    ['bytes', (text) => Buffer.from(text)],
    ['a KeyObject', (text) => createSecretKey(Buffer.from(text))],
    ['a list', (text) => [text]],
  ])('refuses a cached token as soon as its key, as %s, changes', async (_, formOf) => {
    let current = secret;
    const findKey = jest.fn(async () => ({ secret: formOf(current) }));
    const [bearer, token] = [finding(findKey), tokenWith({}, secret, { keyid: 'one' })];
    for (let count = 0; count < 2; count++) expect(await outcome(bearer, token)).toBe('passes');
    current = otherSecret;
    expect(await outcome(bearer, token)).toBe('401 signature');
    expect(findKey).toHaveBeenCalledTimes(3);
    expect(findKey.mock.calls[1]).toMatchObject([
      { header: { kid: 'one' }, claims: { sub: 'ann' } },
      { method: 'GET' },
    ]);
  });

  it('derives the algorithms from the key type', async () => {
    const bearer = finding(() => ({ publicKey: pem, secret: null }));
    expect(await outcome(bearer, tokenWith({}, pair.privateKey, { algorithm: 'ES256' }))).toBe('passes');
    expect(await outcome(bearer, tokenWith({}, createSecretKey(Buffer.from(pem))))).toBe('401 unknown-key');
  });

  it.each([
    null,
    undefined,
    false,
    {},
    { secret: undefined },
    { secret: '' },
    { secret: [] },
    { key: secret },
  ])('refuses the token if it returns %j', async (result) => {
    expect(
      await outcome(
        finding(() => result),
        tokenWith(),
      ),
    ).toBe('401 unknown-key');
  });

  it.each([
    [secret, /findKey returned a string/],
    [{ secret, publicKey: pem }, /both a secret and a publicKey/],
    [{ secret: pem }, /secret holds a key/],
    [{ secret: 'short' }, /shorter than 32/],
  ])('fails if it returns %j', async (result, message) => {
    await expect(
      outcome(
        finding(() => result),
        tokenWith(),
      ),
    ).rejects.toThrow(message);
  });

  it('is not called for another issuer, and cannot change the claims', async () => {
    const findKey = jest.fn(({ claims }) => ((claims.aud = 'api'), { secret }));
    expect(await outcome(finding(findKey), tokenWith({}, secret, { issuer: 'other' }))).toBe('401 issuer');
    expect(findKey).not.toHaveBeenCalled();
    expect(await outcome(finding(findKey), tokenWith({}, secret, { audience: 'other' }))).toBe(
      '401 audience',
    );
  });

  it('warns once about short secrets that are tolerated', async () => {
    const bearer = finding(({ claims }) => ({ secret: claims.sub }), { tolerate: ['short-secret'] });
    const warnings = await warningsOf(async () => {
      for (const sub of ['ann', 'bob']) expect(await outcome(bearer, tokenWith({ sub }, sub))).toBe('passes');
    });
    expect(warnings).toHaveLength(1);
  });

  it('is an error if combined with another source of keys', () => {
    expect(() => finding(() => null, { secret })).toThrow(/secret and findKey/);
  });
});

describe('anyClaim', () => {
  it.each([
    [{ role: ['admin', 'editor'] }, { role: 'editor' }, true],
    [{ role: ['admin', 'editor'] }, { role: ['guest', 'admin'] }, true],
    [{ role: ['admin', 'editor'] }, { role: 'guest' }, false],
    [{ role: ['admin', 'editor'] }, {}, false],
    [{ role: ['admin'], org: ['north', 'south'] }, { role: 'admin', org: 'west' }, false],
    [{ realm_access: { roles: ['ops', 'dev'] } }, { realm_access: { roles: ['dev'] } }, true],
  ])('%j matches %j: %p', async (anyClaim, claims, passes) => {
    expect(await outcome(requiring(), tokenWith(claims), { anyClaim })).toBe(
      passes ? 'passes' : '403 insufficient_scope',
    );
  });

  it.each([undefined, {}, { role: [] }])('is an error if it is %j', async (anyClaim) => {
    await expect(outcome(requiring(), tokenWith(), { anyClaim })).rejects.toThrow(/anyClaim/);
  });
});

describe('the body of a refusal', () => {
  const both = createVerifier({ oauth1: lookups, bearer: () => null });
  const sent = (request, headers) => ({ ...request, headers: { ...request.headers, ...headers } });
  const JAVA = { accept: 'text/html, image/gif, image/jpeg, *; q=.2' };

  it.each([
    [{ 'sec-fetch-mode': 'navigate' }, /^text\/plain/],
    [{ ...JAVA, 'upgrade-insecure-requests': '1' }, /^text\/plain/],
    [JAVA, /urlencoded/],
    [{ accept: 'application/json' }, /urlencoded/],
    [{ ...JAVA, 'sec-fetch-mode': 'cors' }, /urlencoded/],
  ])('for a forged signature with %j is %s', async (headers, type) => {
    const verdict = await both.verify(sent(signed({}, { secret: 'wrong' }), headers));
    expect(verdict).toMatchObject({
      headers: { 'content-type': expect.stringMatching(type) },
      body: expect.stringContaining('signature_invalid'),
    });
  });

  it('is JSON without a token only if the client accepts JSON and the route accepts tokens', async () => {
    const bare = { ...withBearer(), headers: {} };
    const asking = sent(bare, { accept: 'application/json, text/plain, */*' });
    const verdict = await both.verify(asking);
    expect(JSON.parse(verdict.body).error).toBe('credentials_absent');
    expect(verdict.headers['www-authenticate']).not.toContain('error');
    expect((await both.verify(bare)).headers['content-type']).toMatch(/^text/);
    expect((await both.verify(asking, { schemes: ['oauth1'] })).headers['content-type']).toMatch(/^text/);
  });
});
