// `npm run test:quick`: the unit tests, and the recorded requests through real servers. No system program is used.
import all from './jest.config.js';

export default {
  ...all,
  testMatch: ['<rootDir>/packages/{core,issuer,tools}/test/*.test.ts', '<rootDir>/test/wire.test.ts'],
  globals: { WITHOUT_PROGRAMS: true },
};
