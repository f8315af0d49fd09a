// `npm run mutation -- [area...]`. Results are kept in reports/ and reused, those of mutants outside
// functions even after a test has changed. Delete it for a run from scratch.
import { Stryker } from '@stryker-mutator/core';

// Each area meets only its own tests.
const AREAS = {
  oauth1: {
    files: ['oauth1/*'],
    tests: [
      'oauth1',
      'sort',
      'verifier',
      'lookups',
      'keys',
      'tolerance',
      'tolerance-clients',
      'rows',
      'transports',
    ],
  },
  // Not tolerance-property: it is slow, and what a random input kills in one run may survive the next.
  tolerance: {
    files: ['features/tolerance/*'],
    tests: ['tolerance', 'tolerance-habits', 'tolerance-clients', 'transports'],
  },
  bearer: {
    files: ['bearer/*', 'features/{binding,map,transports}'],
    tests: [
      'bearer',
      'dpop',
      'jwt',
      'introspection',
      'verifier',
      'lookups',
      'keys',
      'issuers',
      'jwt-tolerate',
      'transports',
      'rows',
      'runtime',
      'changed-credentials',
    ],
  },
  features: {
    files: ['features/{cookies,dpop,fetch-json,introspection*,remote-keys,tenants,validator-list}'],
    tests: ['bearer', 'dpop', 'jwt', 'introspection', 'issuers', 'jwt-tolerate', 'lookups', 'transports'],
  },
  rules: { files: ['rule', 'rule-options'], tests: ['rules', 'verifier', 'rows'] },
  replay: { files: ['replay/*'], tests: ['replay', 'verifier', 'oauth1'] },
};
const LEAST_SCORE = 90;

for (const area of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(AREAS)) {
  process.env.TESTS = AREAS[area].tests.join(' ');
  const mutants = await new Stryker({
    mutate: AREAS[area].files.map((pattern) => `packages/core/src/${pattern}.ts`),
    plugins: [import.meta.resolve('@stryker-mutator/mocha-runner')],
    testRunner: 'mocha',
    mochaOptions: { spec: ['mutation/tests.cjs'], 'no-package': true },
    ignorePatterns: ['/bench', '/dist', '/docs', '/examples'],
    // Stryker would rewrite it, and has no TypeScript to read it with.
    tsconfigFile: 'none',
    disableTypeChecks: false,
    concurrency: 2,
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
