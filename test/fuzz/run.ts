// `npm run fuzz -- [runs] [seed]`. A failure prints the input, made as small as it can be.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { differencesFromOauthlib } from './oauthlib';
import { properties } from './properties';

const [numRuns = 1_000_000, seed = Date.now() % 2 ** 31] = process.argv.slice(2).map(Number);
console.log(`seed ${seed}`);

for (const [name, property] of Object.entries(properties)) {
  await fc.assert(property, { numRuns, seed });
  console.log(`${name}: ${numRuns} inputs ran clean`);
}

const count = Math.ceil(numRuns / 10);
assert.deepEqual((await differencesFromOauthlib(count, seed)).slice(0, 3), []);
console.log(`oauthlib: the same base string for ${count} requests`);
