/** @jest-environment jsdom */
import { createRequire } from 'node:module';
import { lookups, signed, withBearer } from '../support/plain-oauth1';

const { exports: subpaths } = createRequire(__filename)('../../package.json');
const built = (name) => jest.requireActual(`../../dist/${name}.cjs`);

it.each(Object.keys(subpaths).filter((path) => !/package\.json|nest/.test(path)))(
  'loads %s under jsdom',
  (path) => {
    expect(typeof TextDecoder).toBe('undefined');
    expect(Object.keys(built(path.slice(2) || 'index')).length).toBeGreaterThan(0);
  },
);

it('verifies a token and a signature under jsdom', async () => {
  const { createVerifier, jwt } = built('index');
  const where = { secret: 's'.repeat(32), issuer: 'me', audience: 'api' };
  const verifier = createVerifier({ bearer: jwt(where), oauth1: lookups });
  for (const request of [signed(), withBearer(built('tools').createTestIssuer(where).token())])
    expect((await verifier.verify(request)).ok).toBe(true);
});
