// What loading costs a process that has just started.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printRatio, printTimes, ROUNDS, type Times } from './measure';

const CONTENDERS = [
  {
    name: 'oauth-warden and /express',
    cwd: join(import.meta.dirname, '..'),
    modules: ['oauth-warden', 'oauth-warden/express'],
  },
  { name: 'fast-jwt', cwd: import.meta.dirname, modules: ['fast-jwt'] },
] as const;

function microsecondsOf({ cwd, modules }: (typeof CONTENDERS)[number]): number {
  const imports = modules.map((name) => `await import('${name}');`).join('');
  // A file, since Node loads its own modules ahead for the text of `-e`.
  const script = `const began = performance.now(); ${imports} console.log(1000 * (performance.now() - began));`;
  const file = join(cwd, `.import-${process.pid}.mjs`);
  writeFileSync(file, script);
  try {
    return Number(execFileSync(process.execPath, [file]));
  } finally {
    rmSync(file);
  }
}

export function importRace(): Promise<void> {
  const times: Times = new Map(CONTENDERS.map(({ name }) => [name, []]));
  for (let round = -2; round < 2 * ROUNDS; round++) {
    for (const contender of round % 2 === 0 ? CONTENDERS : CONTENDERS.toReversed()) {
      const time = microsecondsOf(contender);
      if (round >= 0) times.get(contender.name)?.push(time);
    }
  }
  printTimes('import, in a new process', times);
  printRatio('time beside fast-jwt', times, CONTENDERS[0].name, CONTENDERS[1].name, { atMost: 1 });
  return Promise.resolve();
}
