import crypto from 'node:crypto';
import { jwt } from 'oauth-warden';
import { AUDIENCE, checker, ISSUER, newKey, NOW, signedJwt } from './issuer-double';

const claims = { iss: ISSUER, aud: AUDIENCE, exp: NOW + 60 };
const [key, other] = [newKey('k'), newKey('k')];
const good = signedJwt(key, claims);
// The last has a signature of the wrong length, at which OpenSSL throws.
const kinds = [good, signedJwt(other, claims), good.slice(0, -6)];
const tokens = Array.from({ length: 300 }, (_, at) => kinds[at % 3]);
const expected = tokens.map((each) => each === good);

afterEach(() => jest.restoreAllMocks());

it('checks on the thread pool in company, and on this thread while alone, with the same verdicts', async () => {
  const check = checker(
    jwt({ issuer: ISSUER, audience: AUDIENCE, publicKey: key.publicKey, maxCachedTokens: 0 }),
  );
  const spy = jest.spyOn(crypto, 'verify');
  const pooled = () => spy.mock.calls.splice(0).filter((call) => call.length === 5).length;
  const together = async () => (await Promise.all(tokens.map(check))).map(({ ok }) => ok);

  expect(await together()).toEqual(expected);
  expect(pooled()).toBeGreaterThan(150);
  expect(await together()).toEqual(expected);
  expect(pooled()).toBe(tokens.length);

  const alone = [];
  for (const each of tokens) alone.push((await check(each)).ok);
  expect(alone).toEqual(expected);
  expect(pooled()).toBe(3);
});
