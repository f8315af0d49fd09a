// The refusals that people meet most, and the cause that the operator reads for each.
import express from 'express';
import jsonwebtoken from 'jsonwebtoken';
import { createVerifier, jwt } from 'oauth-warden';
import request from 'supertest';
import { withBearer } from '../../../test/support/plain-oauth1';

const names = { issuer: 'shop', audience: 'api' };
const secret = 's'.repeat(32);
const token = jsonwebtoken.sign({ sub: 'ann' }, secret, { ...names, expiresIn: 60 });

describe.each([
  ['jwt()', jwt({ ...names, secret })],
  ['a lookup', () => null],
])('with %s', (_, bearer) => {
  const verifier = createVerifier({ bearer, bearerTransports: ['header', { cookie: 'jwt' }] });
  const verify = (headers) => verifier.verify({ ...withBearer(), headers });

  it.each([
    ['', /is empty/],
    ['null', /had no token/],
    ['undefined', /had no token/],
    ['[object Object]', /await/],
    ['${token}', /placeholder/],
    ['{{accessToken}}', /placeholder/],
    [`Bearer ${token}`, /begins with a scheme/],
    [`"${token}"`, /in quotes/],
    [`b'${token}'`, /in quotes/],
    [JSON.stringify({ access_token: token }), /is JSON/],
    [`access_token=${token}`, /only the value/],
    [token.slice(0, 60), /cut short/],
    [`${token}, Bearer other`, /several values/],
  ])('describes the format of Bearer %s, and does not quote the token', async (sent, cause) => {
    const verdict = await verify({ authorization: `Bearer ${sent}` });
    expect(verdict.cause).toMatch(cause);
    expect(JSON.stringify(verdict)).not.toContain(token.slice(40, 55));
  });

  it('reports an auth scheme in a cookie', async () => {
    expect((await verify({ cookie: `jwt=Bearer%20${token}` })).cause).toMatch(/begins with a scheme/);
  });

  it('reports an Express signed cookie', async () => {
    const app = express().use(
      (req, res) => ((req.secret = secret), res.cookie('jwt', token, { signed: true }).end()),
    );
    const [cookie] = (await request(app).get('/')).headers['set-cookie'][0].split(';');
    expect((await verify({ cookie })).cause).toMatch(/signed cookie/);
  });

  it('reports a duplicate cookie, and how to fix it', async () => {
    expect(await verify({ cookie: `jwt=stale; jwt=${token}` })).toMatchObject({
      status: 400,
      cause: expect.stringMatching(/two cookies named jwt.*Clear the stale one/),
    });
  });

  it('has no hint for an ordinary wrong token', async () => {
    expect((await verify({ authorization: 'Bearer mF_9.B5f-4.1JqM' })).cause).toBeUndefined();
  });
});

it.each([
  ['00000003-0000-0000-c000-000000000000', expect.stringMatching(/unverified aud is "00000003-/)],
  ['api', undefined],
])(
  'reports the audience %s of a token with a bad signature only if it is not the configured one',
  async (audience, cause) => {
    const foreign = jsonwebtoken.sign({}, 'o'.repeat(32), { ...names, audience, expiresIn: 60 });
    const verdict = await createVerifier({ bearer: jwt({ ...names, secret }) }).verify(withBearer(foreign));
    expect({ reason: verdict.reason, cause: verdict.cause }).toEqual({ reason: 'signature', cause });
  },
);

it.each([
  [{ ...names, secret: undefined }, /secret is undefined/],
  [{ ...names, publicKey: undefined }, /publicKey is undefined/],
  [{ secret: undefined, tolerate: ['no-issuer', 'no-audience'] }, /secret is undefined/],
])('names the key option that is undefined in %j', (options, message) => {
  expect(() => jwt(options)).toThrow(message);
});
