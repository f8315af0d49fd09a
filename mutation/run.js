// `npm run mutation -- [area...]`. Results are kept in reports/ and reused, those of mutants outside
// functions even after a test has changed. Delete it for a run from scratch.
import { join } from 'node:path';
import { Stryker } from '@stryker-mutator/core';
import jest from '../jest.config.js';

// Each area meets only its own tests, in one file: loading them all for each mutant would take hours.
const AREAS = {
  oauth1: {
    files: ['oauth1/**', '!oauth1/tolerance/**'],
    tests: ['oauth1', 'sort', 'verifier', 'lookups', 'keys', 'tolerance', 'tolerance-clients'],
  },
  // Not tolerance-property: it is slow, and what a random input kills in one run may survive the next.
  tolerance: {
    files: ['oauth1/tolerance/**'],
    tests: ['tolerance', 'tolerance-habits', 'tolerance-clients'],
  },
  bearer: {
    files: ['bearer/**'],
    tests: ['bearer', 'dpop', 'jwt', 'introspection', 'verifier', 'lookups', 'keys', 'issuers', 'dispatch'],
  },
  rules: { files: ['rules/**'], tests: ['rules', 'verifier'] },
  replay: { files: ['replay/**'], tests: ['replay', 'verifier', 'oauth1'] },
};
const LEAST_SCORE = 90;

for (const area of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(AREAS)) {
  const config = {
    ...jest,
    roots: ['<rootDir>/mutation'],
    testMatch: ['**/mutation/tests.cjs'],
    testEnvironment: join(import.meta.dirname, 'environment.cjs'),
    testTimeout: 10_000,
    globals: { TESTS: AREAS[area].tests },
  };
  const mutants = await new Stryker({
    mutate: AREAS[area].files.map((pattern) => pattern.replace(/^!?/, '$&packages/core/src/') + '/*.ts'),
    plugins: [import.meta.resolve('@stryker-mutator/jest-runner')],
    testRunner: 'jest',
    jest: { config, enableFindRelatedTests: false },
    ignorePatterns: ['/bench', '/dist', '/docs', '/examples', '/tsconfig.json'],
    disableTypeChecks: false,
    concurrency: 2,
    maxTestRunnerReuse: 100,
    timeoutMS: 4000,
    incremental: true,
    incrementalFile: `reports/${area}.json`,
    reporters: ['html', 'progress-append-only'],
    htmlReporter: { fileName: `reports/${area}.html` },
  }).runMutationTest();

  const count = (...statuses) => mutants.filter(({ status }) => statuses.includes(status)).length;
  const killed = count('Killed', 'Timeout');
  const all = killed + count('Survived', 'NoCoverage');
  const score = (100 * killed) / all;
  console.log(
    `${area}: ${killed} of ${all} killed (${score.toFixed(1)}%), ${count('Timeout')} of them by a timeout`,
  );
  if (score < LEAST_SCORE) process.exitCode = 1;
}
