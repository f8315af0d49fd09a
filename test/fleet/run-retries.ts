import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { ROOT } from '../support/processes';

export async function socketIoRetries(tries) {
  const args = ['--expose-gc', '--import', 'tsx', 'test/fleet/retries.ts', String(tries)];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: ROOT })).stdout);
}
