// `npm run test:quick`: the unit tests, the adapters, stacked guards and the recorded requests.
// It needs no system program and no build. test/support/quick.ts shortens the largest tables.
import all from './jest.config.js';

export default {
  ...all,
  testMatch: [
    '<rootDir>/packages/{core,issuer,tools}/test/*.test.ts',
    '<rootDir>/test/{adapters,bodies,wire}.test.ts',
    '<rootDir>/test/hosts/*.test.ts',
  ],
  // These measure memory in child processes, or need OpenSSL.
  testPathIgnorePatterns: ['/test/hosts/(?:keeping|signals-memory|certificates)\\.test\\.ts$'],
  globals: { QUICK_RUN: true },
};
