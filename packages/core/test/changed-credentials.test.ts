// What one guard has learned of a token must not vouch for another that middleware puts in its place.
import { introspection, jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/fetch';
import { createTestIssuer } from 'oauth-warden/tools';

const url = 'https://api.example.com/photos';
const where = { issuer: 'https://login.example.com', audience: 'api' };
const issuer = createTestIssuer({ ...where, algorithm: 'ES256' });
const validator = (more) => jwt({ ...where, fetch: issuer.fetch, ...more });
const bearing = (token) => ({ authorization: `Bearer ${token}` });
const forged = (token) => token.replace(/\.[^.]*$/, `.${'A'.repeat(86)}`);

async function secondVerdict(options, first, second) {
  const guard = createGuard(options);
  const request = new Request(url, { headers: first });
  expect((await guard.check(request)).ok).toBe(true);
  for (const [name, value] of Object.entries(second)) request.headers.set(name, value);
  return guard.check(request);
}

it.each([
  ['a lookup', 'unknown-token', () => [(token) => token === 'good' && { user: 'ann' }, 'good', 'bad']],
  ['the keys', 'signature', () => [validator(), issuer.token(), forged(issuer.token())]],
  [
    'map',
    'revoked',
    () => [
      validator({ map: (token) => token.user === 'ann' && token }),
      issuer.token({ sub: 'ann' }),
      issuer.token({ sub: 'bob' }),
    ],
  ],
  [
    'the issuer function',
    'issuer',
    () => [
      validator({ issuer: (iss) => iss === where.issuer }),
      issuer.token(),
      issuer.token({ iss: 'https://other.example.com' }),
    ],
  ],
  [
    'introspection',
    'unknown-token',
    () => [
      introspection({ ...where, clientId: 'api', clientSecret: 'hush', fetch: issuer.fetch }),
      issuer.token(),
      'bad',
    ],
  ],
])('calls %s with the new token, and refuses it as %s', async (_, reason, make) => {
  const [bearer, first, second] = make();
  expect(await secondVerdict({ bearer }, bearing(first), bearing(second))).toMatchObject({ reason });
});

it('checks the new proof', async () => {
  const proved = issuer.dpop({ url });
  expect(
    await secondVerdict({ bearer: validator(), dpop: 'allowed' }, proved, { dpop: forged(proved.dpop) }),
  ).toMatchObject({ problem: 'invalid_dpop_proof', reason: 'binding' });
});
