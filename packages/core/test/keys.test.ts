import { createPrivateKey, createSecretKey, generateKeyPairSync, subtle, X509Certificate } from 'node:crypto';
import { createVerifier, jwt } from 'oauth-warden';
import { explain, sign } from 'oauth-warden/tools';
import { selfSigned } from '../../../test/support/certificates';
import { signed } from '../../../test/support/plain-oauth1';
import { describeWith } from '../../../test/support/programs';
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

const rsa = newKey('one', 'rsa', { modulusLength: 2048 }, 'RS256');
const ec = newKey('one');
const validator = (options) => jwt({ issuer: ISSUER, audience: AUDIENCE, ...options });
const token = (key) => signedJwt(key, { iss: ISSUER, aud: AUDIENCE, exp: NOW + 60 });
const byRsa = (privateKey) =>
  signed({}, { privateKey, oauth_signature_method: 'RSA-SHA1', oauth_token: undefined });
const asConsumer = (publicKey, request) =>
  createVerifier({ oauth1: { findConsumer: () => ({ publicKey }) } }).verify(request);

function formsOf(key, type) {
  const pem = key.export({ type, format: 'pem' });
  const utf16 = Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le');
  const der = key.export({ type, format: 'der' });
  const jwk = key.export({ format: 'jwk' });
  const usage = type === 'spki' ? 'verify' : 'sign';
  return Object.entries({
    'PEM bytes': Buffer.from(pem),
    'PEM bytes with a BOM': Buffer.from(`\ufeff${pem}`),
    'an ArrayBuffer': Uint8Array.from(Buffer.from(pem)).buffer,
    'UTF-16LE': utf16,
    'UTF-16BE': Buffer.from(utf16).swap16(),
    'UTF-16 without a BOM': utf16.subarray(2),
    'UTF-16 that was read as UTF-8': utf16.toString(),
    'PEM on one line': pem.replaceAll('\n', ' '),
    'PEM with escaped line breaks': JSON.stringify(pem),
    'PEM below other text': `Bag Attributes\n  friendlyName: my-key\n${pem}`,
    DER: der,
    'DER of PKCS #1': key.export({ type: 'pkcs1', format: 'der' }),
    'base64 of DER': der.toString('base64'),
    'base64 of PEM': btoa(pem),
    'base64 of UTF-16 PEM': utf16.toString('base64'),
    'a JWK': jwk,
    'a JWK with nulls': { ...jwk, use: null, alg: null, x5c: null },
    'a JWK file': Buffer.from(JSON.stringify(jwk, null, 2)),
    'a set of one JWK': { keys: [jwk] },
    'a CryptoKey': subtle.importKey('jwk', jwk, { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' }, false, [
      usage,
    ]),
  });
}

async function expectEachPlaceToTake(publicKey, privateKey) {
  expect((await asConsumer(publicKey, byRsa(privateKey))).ok).toBe(true);
  expect(explain(byRsa(privateKey), { publicKey }).valid).toBe(true);
  expect((await checker(validator({ publicKey }))(token({ alg: 'RS256', privateKey }))).ok).toBe(true);
}

it.each(formsOf(rsa.publicKey, 'spki'))('accepts a public key as %s', async (_, given) => {
  await expectEachPlaceToTake(await given, rsa.privateKey);
});

it.each(formsOf(rsa.privateKey, 'pkcs8'))('accepts a private key as %s', async (_, given) => {
  const { headers } = sign({ url: 'http://a.test/' }, { consumerKey: 'k', privateKey: await given });
  const request = { method: 'GET', scheme: 'http', host: 'a.test', target: '/', headers };
  expect((await asConsumer(rsa.publicKey, request)).ok).toBe(true);
});

it('accepts JSON in a Markdown fence, and reports a JWKS that is not JSON', async () => {
  const fenced = (value) => `\`\`\`json\n${JSON.stringify(value)}\n\`\`\`\n`;
  await expectEachPlaceToTake(fenced(rsa.jwk), rsa.privateKey);
  expect((await checker(validator({ jwks: fenced({ keys: [rsa.jwk] }) }))(token(rsa))).ok).toBe(true);
  expect(() => validator({ jwks: '{ "keys": [], }' })).toThrow('not a JSON object');
});

it('uses the public half of a private RSA file, and never treats a key as a secret', async () => {
  await expectEachPlaceToTake(rsa.privateKey.export({ type: 'pkcs8', format: 'pem' }), rsa.privateKey);
  for (const [, secret] of formsOf(rsa.publicKey, 'spki')) {
    const given = await secret;
    expect(() => validator({ secret: given })).toThrow(/secret holds a key/);
  }
  const secret = Buffer.alloc(32, 7);
  expect(
    (await checker(validator({ secret: createSecretKey(secret) }))(token({ alg: 'HS256', secret }))).ok,
  ).toBe(true);
});

const encrypted = (type, format) =>
  rsa.privateKey.export({ type, format, cipher: 'aes-128-cbc', passphrase: 'hush' });
it.each([
  [encrypted('pkcs8', 'pem'), /an encrypted key/],
  [encrypted('pkcs1', 'pem'), /an encrypted key/],
  [encrypted('pkcs8', 'der'), /an encrypted key/],
  [generateKeyPairSync('ec', { namedCurve: 'secp256k1' }).publicKey, /a public EC key on secp256k1/],
  ['./keys/hush.pem', /a file's name/],
  ['C:\\hush', /a file's name/],
  ['https://hush.example/keys', /a URL/],
  ['ssh-rsa AAAAB3hush', /an SSH key/],
  [rsa.publicKey.export({ type: 'spki', format: 'pem' }).slice(0, 200), /damaged or cut short/],
  [Promise.resolve('hush'), /a promise/],
  [{ kty: 'oct', k: 'hush' }, /a shared secret/],
  [{ keys: [rsa.jwk, ec.jwk] }, /a set of 2 keys/],
  ['hush', /text that holds no key/],
])('says what it received instead (%#)', async (given, instead) => {
  for (const use of [
    () => asConsumer(given, byRsa(rsa.privateKey)),
    () => validator({ publicKey: given }),
    () => sign({ url: 'http://a.test/' }, { consumerKey: 'k', privateKey: given }),
  ]) {
    const { message } = await Promise.resolve()
      .then(use)
      .catch((error) => error);
    expect(message).toMatch(instead);
    expect(message).not.toContain('hush');
  }
});

describe('a JWKS', () => {
  const serving = (...keys) => checker(validator({ jwksUri: KEYS, fetch: fetchOf({ [KEYS]: { keys } }) }));

  it.each(['use', 'alg', 'key_ops', 'kid', 'd', 'x5c', 'issuer'])('may have null for %s', async (name) => {
    expect((await serving({ ...rsa.jwk, [name]: null })(token(rsa))).ok).toBe(true);
  });

  it.each([
    [{ ...rsa.jwk, use: 'enc' }, /use is "enc"/],
    [{ ...rsa.jwk, key_ops: ['encrypt'] }, /key_ops/],
    [{ ...rsa.jwk, alg: 'RSA-OAEP' }, /alg is "RSA-OAEP"/],
    [{ ...rsa.privateKey.export({ format: 'jwk' }), kid: 'one' }, /a private key/],
    [{ kty: 'RSA', kid: 'one' }, /damaged/],
    [newKey('one', 'rsa', { modulusLength: 1024 }).jwk, /1024 bits/],
  ])('names a key that is skipped (%#)', async (jwk, why) => {
    const cause = new RegExp(`kid "one" was skipped: .*${why.source}`);
    expect(await serving(jwk)(token(rsa))).toMatchObject(outage(cause));
    expect(await serving(jwk, { ...ec.jwk, kid: 'two' })(token(rsa))).toMatchObject(
      refused(/not signed/, cause),
    );
  });

  it('is requested with the JWKS media type', async () => {
    const fetch = fetchOf({
      [KEYS]: ({ headers }) =>
        headers.accept.includes('application/jwk-set+json')
          ? Response.json({ keys: [ec.jwk] })
          : new Response(null, { status: 406 }),
    });
    expect((await checker(validator({ jwksUri: KEYS, fetch }))(token(ec))).ok).toBe(true);
  });

  it('may be passed as file contents', async () => {
    const jwks = Buffer.from(`\ufeff${JSON.stringify({ keys: [ec.jwk] })}`, 'utf16le');
    expect((await checker(validator({ jwks }))(token(ec))).ok).toBe(true);
  });

  describeWith('openssl')('with certificates', () => {
    it.each([
      ['rsa', 'RSA', 'RS256'],
      ['ec', 'EC', 'ES256'],
    ])('accepts the %s key from x5c', async (kind, kty, alg) => {
      const { key, cert } = selfSigned(kind);
      const check = serving({ kty, x5c: [new X509Certificate(cert).raw.toString('base64')] });
      expect((await check(token({ alg, privateKey: createPrivateKey(key) }))).ok).toBe(true);
      expect((await check(token(kind === 'rsa' ? rsa : ec))).status).toBe(401);
    });

    it('accepts a certificate, parsed or as a file', async () => {
      const { key, cert } = selfSigned('rsa');
      for (const given of [new X509Certificate(cert), new X509Certificate(cert).raw, Buffer.from(key + cert)])
        await expectEachPlaceToTake(given, createPrivateKey(key));
    });
  });
});

it.each([
  ['publicKey', '{ "kty": "EC", }', /JSON that is damaged, as by a comma/],
  ['publicKey', '[{ "kty": "EC" },]', /JSON that is damaged, as by a comma/],
  ['publicKey', '{ "n": "AQAB" }', /it has no kty/],
  ['jwks', '{ "keys": [{ "kty": "EC" },] }', /look for a comma/],
  ['jwks', '{ "keys": [{ "n": "AQAB" }] }', /it has no kty/],
  ['jwks', '{ "kty": "EC" }', /no list called keys/],
])('says what is wrong with the file of %s: %s', (option, text, message) => {
  for (const file of [text, Buffer.from(`\uFEFF${text}\r\n`, 'utf16le')])
    expect(() => jwt({ issuer: 'me', audience: 'api', [option]: file })).toThrow(message);
});
