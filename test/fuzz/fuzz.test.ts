import fc from 'fast-check';
import { describeWith } from '../support/programs';
import { differencesFromOauthlib } from './oauthlib';
import { properties } from './properties';

const seed = 5849;

it.each(Object.keys(properties))('the property of %s holds', (name) =>
  fc.assert(properties[name], { seed, numRuns: 2000 }),
);

describeWith('python')('oauthlib', () => {
  it('makes the same base strings', async () =>
    expect(await differencesFromOauthlib(2000, seed)).toEqual([]));
});
