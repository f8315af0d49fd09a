import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../support/processes';

// As in a user's shell: without what `npm test` adds.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_local_prefix)/.test(name),
  ),
);

/** An app that already has `packages` when the packed package is installed. Call it in a `describe`. */
export function appWith(...packages: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-oldest-'));
  const write = (name, text) => writeFileSync(join(folder, name), text);
  const run = (command, ...args) =>
    promisify(execFile)(command, args, { cwd: folder, env }).catch((error) =>
      Promise.reject(new Error(error.message + error.stdout)),
    );
  async function install(...specs) {
    await run('npm', 'install', '--prefer-offline', '--no-audit', '--ignore-scripts', ...specs);
    const lock = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
    return Object.entries(lock.packages).map(([path, { version }]) => `${path}@${version}`);
  }
  const app = { write, node: (...args) => run(process.execPath, ...args), before: [], after: [] };

  beforeAll(async () => {
    write('package.json', '{ "private": true }');
    // npm saves ranges such as ^4.17.1, which leave it free to upgrade.
    app.before = await install(...packages);
    const tarball = (await run('npm', 'pack', '--silent', '--ignore-scripts', ROOT)).stdout.trim();
    app.after = await install(`./${tarball}`);
  }, 400_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }), 60_000);
  return app;
}
