// Packages that come as ES modules only, in some of the versions that the tests load.
const ESM_ONLY = ['jose', 'oauth4webapi', 'cookie', 'path-to-regexp'];

export default {
  roots: ['<rootDir>/packages', '<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testTimeout: 30_000,
  maxWorkers: 2,
  verbose: false,
  testSequencer: '<rootDir>/test/support/sequencer.js',
  setupFiles: ['<rootDir>/test/support/quiet-warnings.ts'],
  moduleNameMapper: {
    '^@oauth-warden/(\\w+)/internal/(\\w+)$': '<rootDir>/packages/$1/src/internal/$2.ts',
    '^@oauth-warden/(\\w+)$': '<rootDir>/packages/$1/src/index.ts',
    '^oauth-warden$': '<rootDir>/packages/core/src/index.ts',
    '^oauth-warden/(\\w+)$': '<rootDir>/packages/$1/src/index.ts',
  },
  transform: { '\\.[jt]s$': '<rootDir>/test/support/transform.js' },
  transformIgnorePatterns: [
    `/node_modules/(?!(?:.*/node_modules/)?(?:${ESM_ONLY.join('|')})/)`,
    '/dist/.*\\.cjs$',
  ],
};
