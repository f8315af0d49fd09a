import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './processes';

export const read = (file) => readFileSync(join(ROOT, file), 'utf8');

export const typeScriptIn = (file) =>
  [...read(file).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
