import { generateKeyPairSync } from 'node:crypto';
import { createVerifier } from '@oauth-warden/core';
import fc from 'fast-check';
import { explain } from '../src/explain/explain';
import { sign, signInSteps } from '../src/sign/sign';

const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const credentials = { consumerKey: 'k é', consumerSecret: 'c&+ é', token: 't/1', tokenSecret: 't=%' };
const url = 'https://api.example.com/photos';
const signatureMethods = [
  ...['HMAC', 'RSA'].flatMap((kind) => [1, 256, 512].map((bits) => `${kind}-SHA${bits}`)),
  'PLAINTEXT',
];
const { verify } = createVerifier({
  oauth1: {
    findConsumer: () => ({ secret: credentials.consumerSecret, publicKey }),
    findToken: () => ({ secret: credentials.tokenSecret, consumerKey: credentials.consumerKey }),
    signatureMethods,
    bodyHash: 'required',
  },
});

it('produces the signature of OAuth Core 1.0, appendix A.5', () => {
  const { signature } = signInSteps(
    { url: 'http://photos.example.net/photos?file=vacation.jpg&size=original' },
    {
      consumerKey: 'dpf43f3p2l4k3l03',
      consumerSecret: 'kd94hf93k423kf44',
      token: 'nnch734d00sl2jdk',
      tokenSecret: 'pfkkdhi9sl3r4s00',
      nonce: 'kllo9940pd9333jh',
      timestamp: 1191242096,
    },
  );
  expect(signature).toBe('tR3+Ty81lMeYAr/Fid0kMTYa/WM=');
});

it.each(signatureMethods.flatMap((method) => ['header', 'query', 'form'].map((place) => [method, place])))(
  'signs with %s in the %s',
  async (signatureMethod, transport) => {
    const request = { url: `${url}?a=1+2&a=%7E`, body: new URLSearchParams({ title: "Zoë's (1)" }) };
    const signed = sign(request, { ...credentials, privateKey, signatureMethod, transport, realm: 'a "b"' });
    const places = { header: signed.headers.authorization, query: signed.url, form: signed.body };
    expect(places[transport]).toContain('oauth_signature=');
    expect(await verify(signed)).toMatchObject({ ok: true });
  },
);

it('agrees with the verifier on any bytes in the query and the form', async () => {
  const piece = fc.constantFrom(...'ab1=&+~!%[]é', '%2f', '%FF', '%00', '%2', 'a=');
  const pairs = fc.string({ unit: piece, maxLength: 20 });
  await fc.assert(
    fc.asyncProperty(pairs, pairs, async (query, form) => {
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      const request = {
        method: 'PUT',
        scheme: 'http',
        host: 'A.test:80',
        target: `/?${query}`,
        headers,
        body: form,
      };
      const signed = sign(request, credentials);
      expect(await verify(signed)).toMatchObject({ ok: true });
      expect(explain(signed, credentials).valid).toBe(true);
    }),
    { numRuns: 500 },
  );
});

it('adds a body hash for a non-form body, unless told not to', async () => {
  const request = {
    url,
    headers: new Headers({ 'Content-Type': 'application/json' }),
    body: Buffer.from('{}'),
  };
  expect(await verify(sign(request, credentials))).toMatchObject({ ok: true });
  expect(await verify({ ...sign(request, credentials), body: '[]' })).toMatchObject({
    problem: 'body_hash_invalid',
  });
  expect(sign(request, { ...credentials, bodyHash: false }).headers.authorization).not.toContain('body_hash');
});

it('signs the Host header passed to it, and keeps the URL to connect to', () => {
  expect(
    sign({ url: 'http://127.0.0.1:8080/a', headers: { Host: 'api.example.com' } }, credentials),
  ).toMatchObject({
    url: 'http://127.0.0.1:8080/a',
    host: 'api.example.com',
  });
});

it('re-signs a signed request without changing the original', async () => {
  const first = sign({ url, body: new URLSearchParams('a=1') }, credentials);
  const copy = structuredClone(first);
  expect(await verify(sign(first, { ...credentials, transport: 'form' }))).toMatchObject({ ok: true });
  expect(first).toEqual(copy);
});

it.each([
  [{ url: 'example.com' }, {}, 'not an HTTP URL'],
  [{ url: 'https://a:b@example.com' }, {}, 'user or a password'],
  [{ url, data: {} }, {}, 'no option "data"'],
  [{ url, body: { a: 1 } }, {}, 'new URLSearchParams'],
  [{ url, method: 'GET /' }, {}, 'not an HTTP method'],
  [{ url, headers: { a: 'b\r\nc: d' } }, {}, 'line break'],
  [{ url, headers: { host: 'a/b' } }, {}, 'Host header'],
  [{ url, headers: { authorization: 'Basic x' } }, {}, 'Authorization header already'],
  [{ url: `${url}?oauth_nonce=1` }, {}, 'holds oauth_nonce already'],
  [{ url, headers: { 'content-type': 'text/plain' } }, { transport: 'form' }, 'needs a body that is a form'],
  [{ url }, { consumerSecret: undefined }, 'consumerSecret is missing'],
  [{ url }, { consumer_secret: 'x' }, 'Did you mean consumerSecret?'],
  [{ url }, { signatureMethod: 'HMAC-MD5' }, "'HMAC-SHA1'"],
  [{ url }, { signatureMethod: 'RSA-SHA1', privateKey: 'x' }, 'needs privateKey'],
])('rejects %j with %j', (request, more, message) => {
  expect(() => sign(request, { ...credentials, ...more })).toThrow(message);
});
