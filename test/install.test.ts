import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { read, typeScriptIn } from './support/markdown';
import { signed } from './support/plain-oauth1';
import { freePort, ROOT, startProgram, until } from './support/processes';
import { send } from './support/socket';

jest.setTimeout(400_000);

const SUBPATHS = Object.keys(JSON.parse(read('package.json')).exports)
  .filter((subpath) => subpath !== './package.json')
  .map((subpath) => `oauth-warden${subpath.slice(1)}`);
const [forExpress, forKoa] = typeScriptIn('README.md');
const required = (code) => code.replace(/^import (.*) from (.*);/gm, 'const $1 = require($2);');
const { devDependencies } = JSON.parse(read('package.json'));
const beside = ['express', 'koa', '@types/express', '@types/koa', '@types/node'].map(
  (name) => `${name}@${devDependencies[name]}`,
);
// As in a user's shell: without what `npm test` adds.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_local_prefix)/.test(name),
  ),
);

const sources = ['a tarball', 'a git URL'];
if (!existsSync(join(ROOT, '.git')) && !process.env.CI)
  process.stderr.write(`\nSKIPPED the install from ${sources.pop()}: run the tests in a git clone.\n`);

describe.each(sources)('installed from %s', (source) => {
  const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-install-'));
  const write = (name, text) => writeFileSync(join(folder, name), text);
  const run = (command, ...args) =>
    promisify(execFile)(command, args, { cwd: folder, env }).catch((error) =>
      Promise.reject(new Error(error.message + error.stdout)),
    );
  const tool = (path, ...args) => run(process.execPath, join(ROOT, 'node_modules', path), ...args);

  beforeAll(async () => {
    write('package.json', '{ "private": true }');
    // `npm test` has built it, and a second build would pull dist from under other tests.
    const pack = async () =>
      `./${(await run('npm', 'pack', '--silent', '--ignore-scripts', ROOT)).stdout.trim()}`;
    const spec = source === 'a tarball' ? await pack() : `git+${pathToFileURL(ROOT)}`;
    await run('npm', 'install', '--prefer-offline', '--no-audit', spec, ...beside);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  it.each([
    ['express.mjs', forExpress],
    ['express.cjs', required(forExpress)],
    ['koa.mjs', forKoa],
    ['koa.cjs', required(forKoa)],
  ])("runs the README's example as %s", async (name, code) => {
    write(name, code);
    const port = await freePort();
    const program = await startProgram(process.execPath, [name], {
      cwd: folder,
      env: { PORT: port },
      ready: /^/,
    });
    try {
      const request = signed({ target: '/api/me' }, { oauth_token: undefined });
      expect((await until(() => send(port, request).catch(() => undefined))).json.consumer).toEqual({
        key: 'printer',
      });
      expect((await send(port, request)).problem).toBe('nonce_used');
      expect(
        (await send(port, { ...request, headers: { authorization: 'Bearer example-bearer-token' } })).json
          .user,
      ).toBe('demo');
    } finally {
      await program.stop();
    }
  });

  it('type-checks under strict, in both formats at once', async () => {
    const typed = `${forExpress}\napp.get('/', guard(), (req) => req.oauth.user?.toUpperCase());\n// @ts-expect-error\napp.get('/', (req) => req.oauth.nothing);`;
    const files = { 'a.mts': typed, 'b.cts': typed, 'c.mts': forKoa };
    for (const [name, code] of Object.entries(files)) write(name, code);
    const check = (...flags) =>
      tool(
        'typescript/bin/tsc',
        '--strict',
        '--noEmit',
        '--module',
        'nodenext',
        ...flags,
        ...Object.keys(files),
      );
    expect((await check('--skipLibCheck')).stdout).toBe('');
    // Our own declarations must be sound too. Faults in other packages' are not ours to mend.
    expect(await check().then(({ stdout }) => stdout, String)).not.toMatch(/^node_modules\/oauth-warden\//m);
  });

  it('loads in an unconfigured jest', async () => {
    const example = required(forExpress).replace(/^app\.listen.*/m, '');
    write(
      'load.test.js',
      `${example}\nit.each(${JSON.stringify(SUBPATHS)})('%s', (name) => expect(Object.keys(require(name))).not.toEqual([]));`,
    );
    expect((await tool('jest/bin/jest.js')).stderr).toContain(`${SUBPATHS.length} passed`);
  });

  it("loads no subpath's dependencies for another", async () => {
    for (const subpath of SUBPATHS) {
      const script = `require('${subpath}'); console.log(Object.keys(require.cache).join('\\n'))`;
      const loaded = (await run(process.execPath, '-e', script)).stdout.match(
        /(?<=node_modules\/)(?:express|koa|fastify|ioredis|pg)(?=\/)/g,
      );
      expect([...new Set(loaded)]).toEqual([]);
    }
  });

  it('has the command', async () => {
    expect((await run(join(folder, 'node_modules/.bin/oauth-warden'), '--help')).stdout).toContain('explain');
  });
});
