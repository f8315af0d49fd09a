// `npm run test:runtimes` runs check.js on the packed package: on Node 24 and 26, Bun and Deno, workerd, and bundled.
// `npm run test:runtimes -- PATH...` takes runtimes that you already have instead, and fetches none.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import workerd from 'workerd';

const NODE_VERSIONS = [24, 26];
const root = resolve(import.meta.dirname, '../..');
const given = process.argv.slice(2).map((path) => (path === basename(path) ? path : resolve(path)));

if (given.length === 0 && spawnSync('micromamba', ['--version']).error) {
  console.error(
    `Node ${NODE_VERSIONS.join(' and ')} come from conda-forge, which takes micromamba on your PATH. To install it, see\n` +
      'https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html\n' +
      'Or name runtimes that you have: npm run test:runtimes -- /path/to/node /path/to/bun /path/to/deno',
  );
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-runtimes-'));
// As in a user's shell: without what `npm run` adds.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_local_prefix)/.test(name),
  ),
);
const outputOf = (command, ...args) =>
  execFileSync(command, args, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' }).trim();

function install() {
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  cpSync(import.meta.dirname, folder, { recursive: true });
  cpSync(join(root, 'test/wire'), join(folder, 'wire'), { recursive: true });
  const tarball = outputOf('npm', 'pack', '--silent', '--ignore-scripts', root);
  outputOf('npm', 'install', '--no-audit', `./${tarball}`, ...(given.length > 0 ? [] : ['bun@1', 'deno@2']));
}

function fetchRuntimes() {
  const nodes = NODE_VERSIONS.map((version) => {
    const prefix = join(folder, `node-${version}`);
    outputOf(
      'micromamba',
      'create',
      '-y',
      '-p',
      prefix,
      '--override-channels',
      '-c',
      'conda-forge',
      `nodejs=${version}`,
    );
    return join(prefix, 'bin/node');
  });
  return [...nodes, ...['bun', 'deno'].map((name) => join(folder, 'node_modules/.bin', name))];
}

function bundle(format) {
  const outfile = join(folder, `bundle.${format === 'esm' ? 'mjs' : 'cjs'}`);
  buildSync({ entryPoints: [join(folder, 'check.js')], outfile, format, bundle: true, platform: 'node' });
  return outfile;
}

const succeeds = (command, args) =>
  spawnSync(command, args, { cwd: folder, env, stdio: 'inherit', timeout: 120_000 }).status === 0;

function passes(title, runtime, program) {
  const version = outputOf(runtime, '--version').split('\n')[0];
  const flags = version.startsWith('deno')
    ? ['run', '--allow-read=.', '--allow-env', '--allow-net=127.0.0.1']
    : version.startsWith('v')
      ? ['--expose-gc']
      : [];
  console.log(`\n${title} (${version})`);
  return succeeds(runtime, [...flags, program]);
}

function passesOnWorkerd() {
  const { default: binary, compatibilityDate } = workerd;
  for (const name of ['esbuild', 'hono'])
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name));
  console.log(`\n${outputOf(binary, '--version')}`);
  return succeeds(process.execPath, ['workerd.js', binary, compatibilityDate]);
}

try {
  install();
  const runtimes = given.length > 0 ? given : fetchRuntimes();
  const results = runtimes.map((runtime) => passes(basename(runtime), runtime, 'check.js'));
  results.push(passesOnWorkerd());
  const bundles = ['esm', 'cjs'].map(bundle);
  // A bundle must not lean on the installed package.
  rmSync(join(folder, 'node_modules'), { recursive: true });
  results.push(...bundles.map((file) => passes(`esbuild's ${basename(file)}`, process.execPath, file)));
  console.log(`\n${results.filter(Boolean).length} of ${results.length} passed.`);
  process.exitCode = results.every(Boolean) ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
