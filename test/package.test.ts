// The packed tarball, as a user gets it. install.test.ts runs its code, and shows that an install from git builds.
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { deadLinksIn } from './support/markdown';
import { ROOT } from './support/processes';

const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-package-'));
const installed = join(folder, 'node_modules/oauth-warden');
// As in a user's shell: without what `npm test` adds.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_local_prefix)/.test(name),
  ),
);
const npm = (...args) => promisify(execFile)('npm', args, { cwd: folder, env });
let output;

beforeAll(async () => {
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  // `npm test` has built it, and a second build would pull dist from under other tests.
  const tarball = (await npm('pack', '--silent', '--ignore-scripts', ROOT)).stdout.trim();
  output = await npm('install', '--prefer-offline', '--no-audit', '--loglevel=warn', `./${tarball}`);
}, 120_000);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

it('has no script that npm would ask about at an install', () => {
  expect(output.stdout + output.stderr).not.toMatch(/script|prepare/i);
  // Older versions of npm say nothing.
  const { scripts } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  expect(Object.keys(scripts).filter((name) => /^(?:prepare|(?:pre|post)?install)$/.test(name))).toEqual([]);
});

it('has no dead link', () => {
  const pages = readdirSync(installed, { recursive: true }).filter((name) => name.endsWith('.md'));
  expect(pages).toEqual(expect.arrayContaining(['README.md', join('docs', 'internals', 'responses.md')]));
  expect(pages.flatMap((page) => deadLinksIn(installed, page))).toEqual([]);
});
