// Risks that the manual warns of.
import { createVerifier } from 'oauth-warden';
import { setUp } from './harness';

it('admits a consumer without consent if twoLegged is turned on in issuer.lookups', async () => {
  const { issuer, register, sign } = setUp();
  const client = await register(['three_legged']);
  const verify = (oauth1) => createVerifier({ ...issuer.lookups, oauth1 }).verify(sign(client));
  expect((await verify(issuer.lookups.oauth1)).ok).toBe(false);
  expect((await verify({ ...issuer.lookups.oauth1, twoLegged: true })).ok).toBe(true);
});
