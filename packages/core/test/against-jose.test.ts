// Signatures are checked with node:crypto, so each verdict on them is held against jose's.
import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { jwtVerify, SignJWT } from 'jose';
import { jwt } from 'oauth-warden';
import { AUDIENCE, checker, ISSUER, newKey, NOW, part } from './issuer-double';

const rsa = newKey('k', 'rsa', { modulusLength: 2048 });
const secret = randomBytes(64);
const KEYS = [
  ...['HS256', 'HS384', 'HS512'].map((alg) => ({ alg, secret })),
  ...['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'].map((alg) => ({ ...rsa, alg })),
  ...[
    ['P-256', 'ES256'],
    ['P-384', 'ES384'],
    ['P-521', 'ES512'],
  ].map(([namedCurve, alg]) => newKey('k', 'ec', { namedCurve }, alg)),
  ...['EdDSA', 'Ed25519'].map((alg) => newKey('k', 'ed25519', {}, alg)),
];
const checkerOf = (key, more) =>
  checker(
    jwt({
      issuer: ISSUER,
      audience: AUDIENCE,
      ...(key.secret ? { secret } : { publicKey: key.publicKey }),
      ...more,
    }),
  );

const withPart = (token, index, change) =>
  token
    .split('.')
    .map((each, at) => (at === index ? change(each) : each))
    .join('.');
const withBytes = (token, index, change) =>
  withPart(token, index, (text) => part(change(Buffer.from(text, 'base64url'))));
const place = fc.nat();
const index = fc.nat(2);
const damage = fc.oneof(
  fc.tuple(index, place, fc.nat(7)).map(
    ([at, byte, bit]) =>
      (token) =>
        withBytes(token, at, (bytes) =>
          Buffer.from(bytes.map((each, n) => (n === byte % bytes.length ? each ^ (1 << bit) : each))),
        ),
  ),
  fc.tuple(index, place).map(
    ([at, end]) =>
      (token) =>
        withPart(token, at, (text) => text.slice(0, end % text.length)),
  ),
  fc.tuple(place, fc.nat(1), fc.constantFrom(...'Aa0-_.=+/')).map(
    ([at, gone, character]) =>
      (token) =>
        [...token].toSpliced(at % token.length, gone, character).join(''),
  ),
  fc.constantFrom(
    (token) => withBytes(token, 2, (bytes) => Buffer.alloc(bytes.length)),
    (token) => withBytes(token, 2, (bytes) => Buffer.concat([Buffer.alloc(1), bytes])),
    (token) => withBytes(token, 2, (bytes) => Buffer.concat([bytes, Buffer.alloc(1)])),
  ),
  fc
    .constantFrom('none', ...KEYS.map(({ alg }) => alg))
    .map((alg) => (token) => withPart(token, 0, () => part({ alg }))),
);
const claims = fc.record(
  {
    iss: fc.constantFrom(ISSUER, ISSUER, ISSUER, `${ISSUER}/`),
    aud: fc.constantFrom(AUDIENCE, AUDIENCE, ['other', AUDIENCE], 'other'),
    exp: fc.constantFrom(NOW + 60, NOW + 60, NOW - 4, NOW - 5),
    nbf: fc.constantFrom(NOW, NOW + 5, NOW + 6),
    more: fc.jsonValue({ maxDepth: 2, stringUnit: 'grapheme' }),
  },
  { requiredKeys: ['iss', 'aud', 'exp'] },
);

it.each(KEYS)(
  'agrees with jose on $alg tokens, whether valid or corrupted, new or cached',
  async (key) => {
    const check = checkerOf(key);
    const options = {
      issuer: ISSUER,
      audience: AUDIENCE,
      clockTolerance: 5,
      currentDate: new Date(NOW * 1000),
    };
    const byJose = (token) =>
      jwtVerify(token, key.secret ?? key.publicKey, options).then(
        ({ payload }) => payload,
        () => undefined,
      );
    const property = fc.asyncProperty(claims, damage, async (payload, harm) => {
      const token = await new SignJWT(payload)
        .setProtectedHeader({ alg: key.alg })
        .sign(key.secret ?? key.privateKey);
      for (const each of [token, token, harm(token)]) {
        const { principal } = await check(each);
        // jose takes several spellings of one signature, and we take one.
        const signature = each.split('.')[2] ?? '';
        const isRespelled = part(Buffer.from(signature, 'base64url')) !== signature;
        expect(principal?.claims).toEqual(isRespelled ? undefined : await byJose(each));
      }
    });
    await fc.assert(property, { numRuns: Number(process.env.JOSE_RUNS ?? 40) });
  },
  600_000,
);
