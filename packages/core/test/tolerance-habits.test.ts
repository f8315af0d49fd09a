import { createHmac, hash } from 'node:crypto';
import { encode } from '../../../test/support/plain-oauth1';
import { TOLERABLE } from '../src/features/tolerance/habits';
import { misSign, requestOf, SECRET, SIGNERS } from './mis-signer';
import { codesOf, passes, verify } from './tolerating';

// Each habit shows in this query.
const parts = { query: 'a=%21%2A%27%28%29~%2F%20&a1=1' };
const HABITS = [
  'sorted-as-pairs',
  'default-port-signed',
  'sub-delims-unencoded',
  'tilde-encoded',
  'lowercase-hex',
  'secret-unencoded',
  'ampersand-missing',
];

it.each(HABITS)('tolerates %s under that code, and under no other', async (code) => {
  const request = requestOf(parts, misSign(parts, SIGNERS[code][0]));
  const forgiving = [];
  for (const each of TOLERABLE) if (await passes(request, [each])) forgiving.push(each);
  expect(forgiving).toEqual([code]);
  expect(codesOf(request)).toEqual([code]);
});

it.each([
  ['http', 'a.test', 'http://a.test:80', true],
  ['https', 'a.test', 'https://a.test:443', true],
  ['http', 'a.test', 'http://a.test:443', false],
  ['https', 'a.test', 'https://a.test:80', false],
  ['https', 'a.test', 'http://a.test:80', false],
  ['http', 'a.test:8080', 'http://a.test:80', false],
  ['http', 'a.test:8080', 'http://a.test:8080:80', false],
  ['http', '[::1]', 'http://[::1]:80', true],
])('default-port-signed, at %s://%s, on a signature for %s: %p', async (scheme, host, root, ok) => {
  const request = { ...requestOf({}, misSign({}, { root })), scheme, host };
  expect(await passes(request, ['default-port-signed'])).toBe(ok);
});

it('default-port-signed leaves other ports and a path prefix unchanged', async () => {
  const [signer] = SIGNERS['secret-unencoded'];
  const tolerate = ['default-port-signed', 'secret-unencoded'];
  const publicUrl = ['http://a.test:8080/v1', 'http://b.test/v2'];
  for (const root of ['http://a.test:8080/v1', 'http://b.test:80/v2'])
    expect((await verify(requestOf({}, misSign({}, { ...signer, root })), tolerate, { publicUrl })).ok).toBe(
      true,
    );
});

it.each([
  ['ampersand-missing', 'c%2Fd', false],
  ['ampersand-missing', 'c%2Fd&', false],
  ['secret-unencoded', 'c/d&', false],
  ['secret-unencoded', 'c/d&t/u', true],
])('%s still needs the token secret: the key %s', async (code, key, ok) => {
  const request = requestOf({}, misSign({ protocol: { oauth_token: 't' } }, { key }));
  expect(await passes(request, [code])).toBe(ok);
});

it.each(['c=a&c=b&c=c', 'c=b&c=c&c=a'])('still sorts the values of %s', async (query) => {
  const [signer] = SIGNERS['secret-unencoded'];
  const passesAs = (signed, keepsOrder) =>
    passes(requestOf({ query }, misSign({ query: signed }, { ...signer, keepsOrder })), ['secret-unencoded']);
  expect([await passesAs(query, false), await passesAs('c=c&c=b&c=a', true)]).toEqual([true, false]);
});

it.each([[[SECRET, 'next']], [['last', SECRET]]])('tries each of the secrets %j', async (secret) => {
  const request = requestOf({}, misSign({}, SIGNERS['secret-unencoded'][0]));
  expect((await verify(request, ['secret-unencoded'], {}, { secret })).ok).toBe(true);
});

it('explains a space that was encoded as a plus, and no code tolerates it', async () => {
  const request = requestOf(parts, misSign(parts, { first: (text) => encode(text).replaceAll('%20', '+') }));
  expect(codesOf(request)).toEqual(['space-as-plus']);
  for (const code of TOLERABLE) expect([code, await passes(request, [code])]).toEqual([code, false]);
});

describe('an HMAC as the body hash', () => {
  const body = '{"a":1}';
  const hashedWith = (oauth_body_hash) => {
    const request = requestOf({}, misSign({ protocol: { oauth_body_hash } }));
    return { ...request, headers: { ...request.headers, 'content-type': 'application/json' }, body };
  };

  it.each([
    ['c%2Fd&', true],
    [`${SECRET}&`, true],
    [SECRET, true],
    ['', false],
    ['other&', false],
  ])('with the key %p: %p', async (key, ok) => {
    const request = hashedWith(createHmac('sha1', key).update(body).digest('base64'));
    expect([await passes(request, ['body-hash-keyed']), await passes(request)]).toEqual([ok, false]);
  });

  it('does not affect a plain hash', async () => {
    expect(await passes(hashedWith(hash('sha1', body, 'base64')), ['body-hash-keyed'])).toBe(true);
  });
});

it.each([
  ['plus-kept', /tolerate is .*Pass a list/],
  [['query-unsigned'], /an item of a consumer's tolerate/],
])('explains how to fix tolerate: %j', async (tolerate, message) => {
  await expect(verify(requestOf({}, misSign({})), tolerate)).rejects.toThrow(message);
});
