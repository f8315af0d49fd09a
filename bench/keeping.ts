// What the keeping of bodies costs the requests of which nothing is kept.
import { randomInt } from 'node:crypto';
import { judged, many, quantile, type Target } from './measure';
import { signed } from './requests';
import { startServer, wireBytes, type ServerProcess } from './server-process';

// The second does next to nothing for a request, so any cost weighs most there.
const REQUESTS_PER_TURN = new Map([
  ['Express', 64],
  ['bare node:http', 192],
]);
const WARM_UP_REQUESTS = 10_000;
const ROUNDS = 20 * Number(process.env.ROUNDS ?? 21);

const url = 'http://api.example.com/photos?size=original&page=2';
const body = JSON.stringify({ title: 'Harbour at dawn', tags: ['sea', 'boats'] });
const JSON_TYPE = { 'content-type': 'application/json' };

const get = (): Buffer => wireBytes(signed({ method: 'GET', url }));

function kinds(): Map<string, Buffer> {
  const post = signed({ method: 'POST', url });
  const authorization = `Bearer ${'x'.repeat(700)}`;
  return new Map([
    ['a GET', get()],
    [
      'JSON with a bearer token',
      wireBytes({ ...post, headers: { ...post.headers, ...JSON_TYPE, authorization } }, body),
    ],
    ['signed JSON without a hash', wireBytes({ ...post, headers: { ...post.headers, ...JSON_TYPE } }, body)],
  ]);
}

export async function keepingRace(): Promise<void> {
  for (const [host, turn] of REQUESTS_PER_TURN) {
    console.log(`\nKeeping bodies on ${host}: added CPU time, with the 95% interval of its median`);
    const server = await startServer('keeping-server.ts', [host]);
    try {
      for (const [label, bytes] of kinds())
        print(label, await pairsOf(server, bytes, turn, 'on'), { atMost: 2 });
      print('control: off beside off', await pairsOf(server, get(), turn, 'off'));
    } finally {
      server.stop();
    }
  }
}

interface Pair {
  off: number;
  on: number;
}

/** Short pairs of turns in random order, so that the machine's pace is the same for both of a pair. */
async function pairsOf(server: ServerProcess, bytes: Buffer, turn: number, setting: string): Promise<Pair[]> {
  const copies = (count: number): Buffer[] => many(count, () => bytes);
  async function timeWith(each: string): Promise<number> {
    // The switch itself is not timed. This part differs in length, or garbage collections would keep step with the turns.
    await server.timeOf(copies(randomInt(16, 48)), each);
    return server.timeOf(copies(turn), each);
  }

  await server.timeOf(copies(WARM_UP_REQUESTS), setting);
  const pairs: Pair[] = [];
  while (pairs.length < ROUNDS) {
    if (randomInt(2) === 0) pairs.push({ off: await timeWith('off'), on: await timeWith(setting) });
    else pairs.push({ on: await timeWith(setting), off: await timeWith('off') });
  }
  return pairs;
}

function print(label: string, pairs: readonly Pair[], target?: Target): void {
  const percents = pairs.map(({ off, on }) => 100 * (on / off - 1));
  const base = quantile(
    pairs.map(({ off }) => off),
    0.5,
  ).toFixed(1);
  const verdict = target ? judged(quantile(percents, 0.5), target) : '';
  console.log(`  ${label.padEnd(44)}${interval(percents)} of ${base} µs${verdict}`);
}

/** By ranks: the median lies within 0.98 √n places of the middle, 95 times in 100. */
function interval(values: readonly number[]): string {
  const reach = Math.min(0.5, 0.98 / Math.sqrt(values.length));
  const [low, median, high] = [-reach, 0, reach].map((offset) => quantile(values, 0.5 + offset).toFixed(2));
  return `${String(median)}% (${String(low)} to ${String(high)})`;
}
