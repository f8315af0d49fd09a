import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { ROOT } from '../support/processes';

export async function flood(settings) {
  const args = ['--expose-gc', '--import', 'tsx', 'test/fleet/flood.ts', JSON.stringify(settings)];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: ROOT })).stdout);
}
