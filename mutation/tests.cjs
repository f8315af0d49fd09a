// The unit tests under Mocha, with Jest's own parts. Mocha loads them once for all mutants, and Jest for each anew,
// which takes several times as long.
const { ModernFakeTimers } = require('@jest/fake-timers');
const { expect } = require('expect');
const { bind } = require('jest-each');
const { ModuleMocker } = require('jest-mock');
require('tsx/cjs');
// A failure kills the mutant, however large its input is.
require('fast-check').configureGlobal({ endOnFailure: true });

const { describe, it, before, after } = globalThis;
// The diagnosis is loaded with import(). The CommonJS build of tsx's API cannot register that hook.
if (process.env.TESTS.includes('oauth1')) {
  const registered = import('tsx/esm/api').then(({ register }) => register());
  before(() => registered);
}
const mocker = new ModuleMocker(globalThis);
const timers = new ModernFakeTimers({ global: globalThis, config: {} });
const bound = (owner, ...names) => Object.fromEntries(names.map((name) => [name, owner[name].bind(owner)]));

// Stryker picks tests by their titles, so each needs one of its own that is the same in each run.
let count = 0;
const numbered = (define) => (title, work) => define(`${count++}:`, () => work());
const withEach = (define) => Object.assign(define, { each: bind(define, false) });

Object.assign(globalThis, {
  expect,
  describe: withEach(numbered(describe)),
  it: withEach(numbered(it)),
  beforeAll: before,
  afterAll: after,
  jest: {
    ...bound(mocker, 'fn', 'spyOn', 'restoreAllMocks'),
    ...bound(
      timers,
      'useFakeTimers',
      'useRealTimers',
      'clearAllTimers',
      'advanceTimersByTime',
      'advanceTimersByTimeAsync',
      'setSystemTime',
    ),
  },
});
process.removeAllListeners('warning');

for (const name of process.env.TESTS.split(' '))
  describe(name, () => void require(`../packages/core/test/${name}.test.ts`));
