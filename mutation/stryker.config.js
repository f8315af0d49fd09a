import jest from '../jest.config.js';

export default {
  mutate: ['packages/core/src/{oauth1,bearer,replay}/**/*.ts'],
  plugins: ['./mutation/node_modules/@stryker-mutator/jest-runner/dist/src/index.js'],
  testRunner: 'jest',
  jest: { config: { ...jest, roots: ['<rootDir>/packages/core'] }, enableFindRelatedTests: false },
  ignorePatterns: ['/bench', '/dist', '/docs', '/examples', '/tsconfig.json'],
  disableTypeChecks: false,
  concurrency: 2,
  timeoutMS: 10_000,
  // Delete reports/ for a run from scratch.
  incremental: true,
  reporters: ['clear-text', 'json', 'html', 'progress-append-only'],
  clearTextReporter: { reportTests: false, reportMutants: false },
  thresholds: { break: 90 },
};
