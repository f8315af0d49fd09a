// Ten times the input may cost at most twelve times as much. The awkward inputs would show a quadratic parser.
import { GCProfiler } from 'node:v8';
import type { GuardedRequest } from 'oauth-warden';
import { judged, many, printRatio, race, type Contender } from './measure';
import { consumerSecret, newVerifier, signed } from './requests';

type Batch = readonly GuardedRequest[];

interface Growth {
  what: string;
  size: number;
  batchOf: (size: number) => Batch;
  /** Inputs that are there to be refused. */
  problem?: string;
}

const url = 'http://api.example.com/photos';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const form = (body: string): Batch => [signed({ url, headers: FORM, body })];
const header = (authorization: string): Batch => [{ ...signed({ url }), headers: { authorization } }];
// A stride that visits each number once, so that the names come in no order.
const names = (count: number): string[] =>
  many(count, (index) => `field${100_000 + ((index * 7919) % count)}`);

const GROWTHS: Growth[] = [
  {
    what: 'parameters',
    size: 900,
    batchOf: (size) =>
      form(
        names(size)
          .map((name) => `${name}=a+value`)
          .join('&'),
      ),
  },
  { what: 'parameters without "="', size: 900, batchOf: (size) => form('a&'.repeat(size)) },
  { what: 'bytes of a form, all "%"', size: 100_000, batchOf: (size) => form('%'.repeat(size)) },
  {
    what: 'bytes of a hashed body',
    size: 1_000_000,
    batchOf: (size) => [signed({ url, body: Buffer.alloc(size) })],
  },
  {
    what: 'bytes of a header, all escapes and blanks',
    // Node takes 16 KiB of headers.
    size: 1600,
    problem: 'parameter_absent',
    batchOf: (size) => header(`OAuth a="${'\\"'.repeat(size / 4)}"${' ,'.repeat(size / 4)}`),
  },
  {
    what: 'consumers',
    size: 500,
    batchOf: (size) => many(size, (index) => signed({ url }, { consumerKey: `c${index}`, consumerSecret })),
  },
];

function checking({ problem }: Growth, batch: Batch): () => Promise<boolean> {
  const oauth1 = {
    findConsumer: () => ({ secret: consumerSecret }),
    findToken: () => ({ secret: 'example-token-secret', consumerKey: 'printer' }),
    twoLegged: true,
  };
  const forgetful = newVerifier({ oauth1, replayStore: { claim: () => 'claimed' } });
  return async () => {
    // A request can be repeated only to a store that forgets. Consumers are a matter of the real one.
    const verifier = batch.length > 1 ? newVerifier({ oauth1 }) : forgetful;
    for (const request of batch) {
      const verdict = await verifier.verify(request);
      if ((verdict.ok ? undefined : verdict.problem) !== problem) return false;
    }
    return true;
  };
}

function repeating(check: () => Promise<boolean>): Contender<number> {
  return async (inputs) => {
    let passed = 0;
    for (let left = inputs.length; left > 0; left--) if (await check()) passed++;
    return passed;
  };
}

/** All that one call allocates, whether or not it was collected meanwhile. */
async function allocatedBy(check: () => Promise<boolean>): Promise<number> {
  const used = (): number => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  globalThis.gc?.();
  globalThis.gc?.();
  const profiler = new GCProfiler();
  profiler.start();
  const before = used();
  await check();
  const after = used();
  const collected = profiler
    .stop()
    .statistics.map(
      ({ beforeGC, afterGC }) => beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
    );
  return collected.reduce((sum, bytes) => sum + bytes, after - before);
}

export async function scalingRaces(): Promise<void> {
  for (const growth of GROWTHS) {
    const small = checking(growth, growth.batchOf(growth.size));
    const large = checking(growth, growth.batchOf(growth.size * 10));
    const times = await race({
      title: `${growth.size} and ten times as many ${growth.what}`,
      prepare: () => many(8, (index) => index),
      contenders: { small: repeating(small), large: repeating(large) },
    });
    printRatio('time', times, 'large', 'small', { atMost: 12 });
    const memory = (await allocatedBy(large)) / (await allocatedBy(small));
    console.log(`  => ${'memory allocated'.padEnd(41)}${memory.toFixed(2)}${judged(memory, { atMost: 12 })}`);
  }
}
