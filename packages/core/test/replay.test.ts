import fc from 'fast-check';
import { memoryReplayStore } from 'oauth-warden';
import { DigestTable } from '../src/replay/tables';
import { EntryHeaps, NONE } from '../src/replay/tables';
import { Ranking, Share } from '../src/replay/memory-store';

const START = 1_800_000_000;
const WINDOW = 30;
const seeded = { seed: 5849, numRuns: 150 };

/** A store with a clock, used as the verifier uses it. `offset` is the timestamp's distance from the clock. */
function clocked(options) {
  const store = memoryReplayStore(options);
  const clock = {
    second: START,
    at: (owner, id, timestamp, window = WINDOW) =>
      store.claim({
        owner,
        id: `${timestamp}:${id}`,
        timestamp,
        expiresAt: (timestamp + window + 1) * 1000,
        now: clock.second * 1000,
      }),
    claim: (owner, id, offset = 0) => clock.at(owner, id, clock.second + offset),
  };
  return clock;
}

const offset = fc.integer({ min: -WINDOW, max: WINDOW });
const steps = (members) => fc.array(fc.record(members), { minLength: 50, maxLength: 300, size: 'max' });

describe('compared with a store that never forgets', () => {
  const traffic = steps({
    owner: fc.oneof(fc.nat(3), fc.nat(3000)),
    offset,
    clockStep: fc.oneof({ weight: 8, arbitrary: fc.nat(1) }, fc.integer({ min: -100, max: 100 })),
    replay: fc.nat(),
  });

  it.each([0, 1100])(
    'accepts no replay, however full it is and however the clock changes, with %d other consumers',
    (crowd) => {
      fc.assert(
        fc.property(fc.integer({ min: 1, max: 40 }), traffic, (maxEntries, all) => {
          const store = clocked({ maxEntries: maxEntries + crowd });
          const accepted = [];
          const offer = (...claim) => store.at(...claim) === 'claimed' && accepted.push(claim);
          for (let index = 0; index < crowd; index++) offer(`crowd${index}`, 'n', START + (index % WINDOW));
          for (const [index, step] of all.entries()) {
            store.second += step.clockStep;
            offer(`c${step.owner}`, index, store.second + step.offset);
            const earlier = accepted[step.replay % accepted.length];
            if (earlier && store.at(...earlier) === 'claimed') return false;
          }
          return accepted.length > 0 && accepted.every((claim) => store.at(...claim) !== 'claimed');
        }),
        { ...seeded, numRuns: crowd ? 25 : 150 },
      );
    },
  );

  it('returns the same results while there is room', () => {
    fc.assert(
      fc.property(steps({ owner: fc.nat(2), id: fc.nat(2), offset, clockStep: fc.nat(1) }), (all) => {
        const store = clocked({ maxEntries: 300 });
        const seen = new Set();
        return all.every((step) => {
          store.second += step.clockStep;
          const key = [step.owner, step.id, store.second + step.offset].join();
          const expected = seen.has(key) ? 'replayed' : 'claimed';
          seen.add(key);
          return store.claim(`c${step.owner}`, step.id, step.offset) === expected;
        });
      }),
      seeded,
    );
  });

  it('holds no more than maxEntries, whatever the traffic', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 40 }), traffic, (maxEntries, all) => {
        const store = clocked({ maxEntries });
        const claims = all.map((step, index) => [`c${step.owner}`, index, START + step.offset]);
        const accepted = claims.filter((claim) => store.at(...claim) === 'claimed');
        expect(accepted.filter((claim) => store.at(...claim) === 'replayed')).toHaveLength(
          Math.min(maxEntries, accepted.length),
        );
      }),
      seeded,
    );
  });

  it("does not refuse a fresh request because of another consumer's flood", () => {
    fc.assert(
      fc.property(
        steps({ flood: fc.array(offset, { maxLength: 40, size: 'max' }), owner: fc.nat(3) }),
        offset,
        (all, skew) => {
          const store = clocked({ maxEntries: 50 });
          return all.every(({ flood, owner }, index) => {
            if (index % 5 === 0) store.second++;
            flood.forEach((each, count) => store.claim('flooder', `${index}.${count}`, each));
            return store.claim(`c${owner}`, index, skew) === 'claimed';
          });
        },
      ),
      { ...seeded, numRuns: 30 },
    );
  });

  it('keeps a busy consumer working during eviction, even if one of its devices has a fast clock', () => {
    fc.assert(
      fc.property(
        fc.array(fc.integer({ min: 20, max: 60 }), { minLength: WINDOW, maxLength: WINDOW }),
        (rates) => {
          const store = clocked({ maxEntries: 100 });
          return rates.every((rate) => {
            store.second++;
            const answers = Array.from({ length: rate }, (_, index) =>
              store.claim('busy', index, index === 0 ? WINDOW : 0),
            );
            return answers.every((answer) => answer === 'claimed');
          });
        },
      ),
      seeded,
    );
  });
});

it('distinguishes owners from ids, whatever their lengths', () => {
  const store = memoryReplayStore();
  const claim = (owner, id) => store.claim({ owner, id, timestamp: 0, expiresAt: 1000, now: 0 });
  expect([claim('ab', 'c'), claim('a', 'bc'), claim('ab', 'c')]).toEqual(['claimed', 'claimed', 'replayed']);
});

it('gives separate shares to consumers with long, similar keys', () => {
  const store = clocked({ maxEntries: 4 });
  for (let index = 0; index < 10; index++) store.claim(`${'k'.repeat(100)}1`, index);
  expect([store.claim(`${'k'.repeat(100)}1`, 'x'), store.claim(`${'k'.repeat(100)}2`, 'x')]).toEqual([
    'forgotten',
    'claimed',
  ]);
});

it('evicts from the newest consumer if shares are equal', () => {
  const store = clocked({ maxEntries: 1 });
  store.claim('quiet', 1);
  store.claim('flooder', 1);
  expect(store.claim('quiet', 1)).toBe('replayed');
});

it('drops a nonce only after its timestamp has left the longest window', () => {
  const store = clocked();
  store.at('c', 'long', START, 300);
  store.second += 300;
  store.at('c', 'short', store.second, 10);
  expect([store.at('c', 'long', START, 300), store.at('c', 'fresh', START, 300)]).toEqual([
    'replayed',
    'claimed',
  ]);
  store.second++;
  expect(store.at('c', 'long', START, 300)).toBe('forgotten');
});

it('does not lock others out after a clock was a day ahead', () => {
  const store = clocked();
  store.second += 86_400;
  store.claim('early', 1);
  store.second += 100;
  store.claim('early', 2);
  store.second = START;
  expect(store.claim('other', 1)).toBe('claimed');
});

describe('with more consumers than shares', () => {
  const crowd = (store, count, name = 'c') =>
    Array.from({ length: count }, (_, index) => store.claim(`${name}${index}`, 'n'));
  const flood = (store, owner) =>
    Array.from({ length: 2100 }, (_, index) => store.claim(owner, index, WINDOW));

  it('admits them all while there is room, and accepts no replay', () => {
    const store = clocked({ maxEntries: 2000 });
    expect(new Set(crowd(store, 2000))).toEqual(new Set(['claimed']));
    expect(new Set(crowd(store, 2000))).toEqual(new Set(['replayed']));
    store.second += 2 * WINDOW;
    store.claim('c0', 'tick');
    store.second = START;
    expect(new Set(crowd(store, 2000))).toEqual(new Set(['forgotten']));
  });

  it.each([
    [1022, 'claimed'],
    [1023, 'claimed'],
    [1024, 'forgotten'],
  ])('after %d other consumers, the result for a new consumer during a flood is: %s', (count, expected) => {
    const store = clocked({ maxEntries: 2000 });
    crowd(store, count);
    flood(store, 'flooder');
    expect(store.claim('newcomer', 1)).toBe(expected);
  });

  it('accepts no replay from the time before a consumer had a share of its own', () => {
    const store = clocked({ maxEntries: 2000 });
    crowd(store, 1024);
    store.second = START + 20;
    expect(store.at('late', 'early', START + 50)).toBe('claimed');
    store.second = START + WINDOW + 1;
    expect(store.claim('late', 'own')).toBe('claimed');
    store.second = START + 100;
    store.claim('other', 'tick');
    store.second = START + 50;
    expect(store.at('late', 'early', START + 50)).toBe('forgotten');
  });

  it('does not let a flood in the common share affect consumers with their own share', () => {
    const store = clocked({ maxEntries: 2000 });
    crowd(store, 1024);
    flood(store, 'flooder');
    expect(store.claim('c0', 'fresh')).toBe('claimed');
  });

  it('has one share per eight entries', () => {
    const store = clocked({ maxEntries: 16_000 });
    crowd(store, 1500);
    for (let index = 0; index < 16_000; index++) store.claim('flooder', index);
    expect(store.claim('newcomer', 1)).toBe('claimed');
  });

  it('frees the shares of inactive consumers', () => {
    const store = clocked({ maxEntries: 2000 });
    crowd(store, 1024);
    store.second += WINDOW + 1;
    flood(store, 'flooder');
    expect(store.claim('newcomer', 1)).toBe('claimed');
  });

  it('applies a future timestamp cutoff only to its owner', () => {
    const store = clocked({ maxEntries: 1 });
    crowd(store, 600);
    store.claim('ahead', 1, WINDOW);
    store.second++;
    expect(store.claim('newcomer', 1)).toBe('claimed');
  });
});

describe('refuseBeforeStart', () => {
  afterEach(() => jest.restoreAllMocks());

  it('refuses timestamps up to the second in which the store was created', () => {
    const elapsed = jest.spyOn(performance, 'now').mockReturnValue(50_000);
    const store = clocked({ refuseBeforeStart: true });
    elapsed.mockReturnValue(55_000);
    expect([store.claim('c', 1, -5), store.claim('c', 1, -4)]).toEqual(['forgotten', 'claimed']);
    store.second += 10;
    expect(store.claim('other', 1, -14)).toBe('claimed');
  });

  it('is off by default', () => expect(clocked().claim('c', 1, -WINDOW)).toBe('claimed'));
});

it('keeps heaps in order within a pool that never grows', () => {
  fc.assert(
    fc.property(steps({ heap: fc.nat(2), timestamp: fc.nat(20), add: fc.boolean() }), (all) => {
      const pool = new EntryHeaps(15);
      const heaps = [0, 1, 2].map(() => ({ top: NONE, plain: [] }));
      for (const { heap: index, timestamp, add } of all) {
        const heap = heaps[index];
        if (add && heap.plain.length < 5) {
          const entry = pool.create(timestamp);
          if (entry > 15) return false;
          heap.top = pool.merge(entry, heap.top);
          heap.plain = [...heap.plain, timestamp].sort((left, right) => left - right);
        } else if (heap.plain.length > 0) {
          const oldest = heap.plain.shift();
          if (pool.timestampOf(heap.top) !== oldest) return false;
          heap.top = pool.withoutOldest(heap.top);
        }
        if ((heap.top === NONE) !== (heap.plain.length === 0)) return false;
      }
      return true;
    }),
    seeded,
  );
});

it('holds the same digests as a Set, including those that differ in one bit', () => {
  const digests = Array.from({ length: 96 }, (_, bit) => {
    const bytes = Buffer.alloc(12, 0x5a);
    bytes[bit >> 3] ^= 1 << (bit & 7);
    return bytes.toString('latin1');
  });
  fc.assert(
    fc.property(steps({ index: fc.nat(95) }), (all) => {
      const table = new DigestTable(96);
      const plain = new Set();
      for (const { index } of all) {
        if (plain.delete(index)) table.delete(index + 1);
        else if (plain.add(index)) table.add(index + 1, digests[index]);
      }
      return (
        table.size === plain.size && digests.every((each, index) => table.has(each) === plain.has(index))
      );
    }),
    seeded,
  );
});

it('always tracks the largest share', () => {
  fc.assert(
    fc.property(steps({ index: fc.nat(5), grow: fc.boolean() }), (all) => {
      const ranking = new Ranking();
      const shares = Array.from({ length: 6 }, () => new Share(-1));
      for (const share of shares) ranking.add(share);
      return all.every(({ index, grow }) => {
        if (grow) ranking.grow(shares[index]);
        else if (shares[index].size > 0) ranking.shrink(shares[index]);
        else {
          ranking.remove(shares[index]);
          ranking.add((shares[index] = new Share(-1)));
        }
        const ranks = new Set(shares.map(({ rank }) => rank));
        return (
          ranking.largest.size === Math.max(...shares.map(({ size }) => size)) &&
          ranks.size === 6 &&
          Math.max(...ranks) === 5
        );
      });
    }),
    seeded,
  );
});
