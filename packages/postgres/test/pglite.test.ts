import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../../test/support/processes';

it('on PGlite, the contract holds, and tokens and nonces outlast a restart', async () => {
  const dir = mkdtempSync(join(tmpdir(), 'pglite-'));
  try {
    const args = ['--import', 'tsx', 'packages/postgres/test/on-pglite.ts', dir];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: ROOT });
    expect(JSON.parse(stdout)).toEqual(['passed', 'nonce_used', 'passed', 'token_revoked']);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}, 120_000);
