// `npm run bench` runs all; `npm run bench -- NAME...` runs some.
import { cpus } from 'node:os';
import { badRequestRaces } from './bad-requests';
import { expressRaces } from './express';
import { fastJwtRaces } from './fast-jwt';
import { httpRaces } from './http';
import { importRace } from './import';
import { jwtRaces } from './jwt';
import { keepingRace } from './keeping';
import { formRace, queryRace } from './oauth1';
import { redisRace } from './redis';
import { scalingRaces } from './scaling';

const benchmarks = new Map([
  ['express', expressRaces],
  ['import', importRace],
  ['query', queryRace],
  ['form', formRace],
  ['bad', badRequestRaces],
  ['fast-jwt', fastJwtRaces],
  ['jwt', jwtRaces],
  ['http', httpRaces],
  ['keeping', keepingRace],
  ['redis', redisRace],
  ['scaling', scalingRaces],
]);

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0]?.model ?? 'an unknown CPU'}.`);
console.log('Medians of the rounds, with the lower and upper quartile.');
for (const name of process.argv.length > 2 ? process.argv.slice(2) : benchmarks.keys()) {
  const run = benchmarks.get(name);
  if (!run) throw new Error(`The benchmarks are: ${[...benchmarks.keys()].join(', ')}.`);
  await run();
}
