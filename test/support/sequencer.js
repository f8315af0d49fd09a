// Starts the slowest test files first, so that no worker is left with a long one at the end.
// Jest does this only once it has timings from an earlier run. On a fresh clone it goes by file size.
import Sequencer from '@jest/test-sequencer';

const SLOWEST_FIRST = [
  'test/install.test.ts',
  'test/fleet/fleet.test.ts',
  'test/wire.test.ts',
  'test/fleet/small-heap.test.ts',
  'test/process/process.test.ts',
  'test/fuzz/fuzz.test.ts',
  'packages/postgres/test/pglite.test.ts',
  'packages/redis/test/replay-store.test.ts',
  'test/hosts/stacks-property.test.ts',
  'test/hosts/signals-memory.test.ts',
  'test/issuer/stories.test.ts',
];

function rankOf({ path }) {
  const index = SLOWEST_FIRST.findIndex((name) => path.replaceAll('\\', '/').endsWith(name));
  return index === -1 ? SLOWEST_FIRST.length : index;
}

export default class SlowestFirst extends Sequencer {
  sort(tests) {
    return super.sort(tests).toSorted((left, right) => rankOf(left) - rankOf(right));
  }
}
