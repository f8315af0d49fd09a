// Times `explain` on each captured mistake: the first call, in a process that has done nothing yet, and the median.
// Run: npx tsx bench/explain.ts
import { readFileSync } from 'node:fs';
import type { GuardedRequest } from 'oauth-warden';
import { explain } from 'oauth-warden/tools';

interface Row {
  id: string;
  request: GuardedRequest & { bodyBase64?: string };
  consumer: { secret?: string; publicKey?: string };
  token: { secret: string } | null;
}

const GOAL_MS = 50;
const REPEATS = 21;

const rows = readFileSync(new URL('../test/wire/mistakes.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line) as Row);

function time({ request, consumer, token }: Row): number {
  const body = Buffer.from(request.bodyBase64 ?? '', 'base64');
  const secrets = {
    consumerSecret: consumer.secret,
    publicKey: consumer.publicKey,
    tokenSecret: token?.secret,
  };
  const start = performance.now();
  explain({ ...request, body }, secrets);
  return performance.now() - start;
}

const firsts = rows.map((row) => ({ row, first: time(row) }));
const results = firsts.map(({ row, first }) => {
  const times = Array.from({ length: REPEATS }, () => time(row)).sort((left, right) => left - right);
  return { id: row.id, first, median: times[REPEATS >> 1] ?? NaN };
});

results.sort((left, right) => right.first - left.first);
console.log(`The slowest of ${rows.length} requests, in milliseconds:\n  first median`);
for (const { id, first, median } of results.slice(0, 8))
  console.log(`${first.toFixed(1).padStart(7)}${median.toFixed(1).padStart(7)}  ${id}`);
if (results.some(({ first }) => first >= GOAL_MS)) process.exitCode = 1;
