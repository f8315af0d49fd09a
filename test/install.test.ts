import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { createTestIssuer } from 'oauth-warden/tools';
import { listen } from './support/frameworks';
import { read, typeScriptIn, withOptions } from './support/markdown';
import { signed, withBearer } from './support/plain-oauth1';
import { freePort, ROOT, startProgram, until } from './support/processes';
import { send } from './support/socket';

jest.setTimeout(400_000);

const SUBPATHS = Object.keys(JSON.parse(read('package.json')).exports)
  .filter((subpath) => subpath !== './package.json')
  .map((subpath) => `oauth-warden${subpath.slice(1)}`);
const [withJwts, withOAuth1] = typeScriptIn('README.md');
const [forKoa, forHono, forNest] = ['new Koa', 'new Hono', 'WardenModule'].map((word) =>
  withOptions(
    ['docs/frameworks.md', 'docs/nest.md'].flatMap(typeScriptIn).find((code) => code.includes(word)),
  ),
);
const required = (code) => code.replace(/^import (.*) from (.*);/gm, 'const $1 = require($2);');
const { devDependencies } = JSON.parse(read('package.json'));
const beside = [
  'express',
  'fastify',
  'hono',
  'koa',
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/platform-express',
  '@koa/bodyparser',
  'supertest',
  '@types/express',
  '@types/koa',
  '@types/node',
].map((name) => `${name}@${devDependencies[name]}`);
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
    const others = source === 'a tarball' ? beside : beside.slice(0, 1);
    await run('npm', 'install', '--prefer-offline', '--no-audit', spec, ...others);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  const formats = [
    ['mjs', (code) => code],
    ['cjs', required],
  ];
  async function whileRunning(name, code, use) {
    write(name, code);
    const port = await freePort();
    const program = await startProgram(process.execPath, [name], {
      cwd: folder,
      env: { PORT: port },
      ready: /^/,
    });
    try {
      await use((request) =>
        until(() => send(port, { ...request, target: '/photos' }).catch(() => undefined)),
      );
    } finally {
      await program.stop();
    }
  }

  it.each(formats)("runs the README's JWT example as %s", async (format, convert) => {
    const server = await listen(
      createServer(async ({ url }, res) => res.end(await (await test.fetch(server.url + url)).text())),
    );
    const test = createTestIssuer({ issuer: server.url, audience: 'https://api.example.com' });
    const code = convert(withJwts).replace('https://login.example.com/', server.url);
    await whileRunning(`jwts.${format}`, code, async (ask) => {
      expect((await ask(withBearer(test.token({ sub: 'ada', scope: 'read' })))).json).toEqual({
        user: 'ada',
      });
      expect((await ask(withBearer(test.token()))).status).toBe(403);
    });
  });

  it.each(formats)("runs the README's OAuth 1 example as %s", (format, convert) =>
    whileRunning(`oauth1.${format}`, convert(withOAuth1), async (ask) => {
      const request = signed({ target: '/photos' }, { oauth_token: undefined });
      expect((await ask(request)).json).toEqual({ consumer: 'printer' });
      expect((await ask(request)).problem).toBe('nonce_used');
    }),
  );

  it('includes the command-line tool', async () => {
    expect((await run(join(folder, 'node_modules/.bin/oauth-warden'), '--help')).stdout).toContain('explain');
  });

  // Both are made by one build, so the rest is asked of one.
  if (source !== 'a tarball') return;

  it('passes the tests of the getting-started page, on Express and on Fastify', async () => {
    const files = [...read('docs/getting-started.md').matchAll(/^```js\n\/\/ (\S+)\n(.*?)^```/gms)];
    const passes = async (count) =>
      expect((await tool('jest/bin/jest.js', 'app.test', 'partner.test')).stderr).toContain(
        `${count} passed, ${count} total`,
      );
    const writeAll = (some) => some.forEach(([, name, code]) => write(name, code));
    writeAll(files.slice(0, 3));
    await passes(3);
    writeAll(files.slice(3, 5));
    await passes(4);
    writeAll(files.slice(5));
    for (const [, name, code] of files.filter(([, name]) => name.includes('.test.')))
      write(name, `${code.replaceAll('request(app)', 'request(app.server)')}beforeAll(() => app.ready());`);
    await passes(4);
  });

  it('runs the Nest app from the frameworks page, compiled as documented', async () => {
    write('main.mts', forNest);
    await tool('typescript/bin/tsc', .../^npx tsc (.*)/m.exec(read('docs/nest.md'))[1].split(' '));
    await whileRunning('main.mjs', readFileSync(join(folder, 'main.mjs')), async (ask) => {
      expect((await ask(withBearer('demo'))).json).toEqual({ user: 'ada' });
      expect((await ask(withBearer('demo', { method: 'POST' }))).status).toBe(403);
      expect((await ask(withBearer(undefined))).status).toBe(401);
    });
  });

  it('type-checks under strict, in both formats at once', async () => {
    const typed = `${withJwts}\napp.get('/', guard(), (req) => req.oauth.user?.toUpperCase());\n// @ts-expect-error\napp.get('/', (req) => req.oauth.nothing);`;
    const files = {
      'a.mts': typed,
      'b.cts': typed,
      'c.mts': forKoa,
      'd.mts': withOAuth1,
      'e.mts': forHono,
      'f.cts': forHono,
    };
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
    const example = required(withJwts).replace(/^app\.listen.*/m, '');
    write(
      'load.test.js',
      `${example}\nit.each(${JSON.stringify(SUBPATHS)})('%s', (name) => expect(Object.keys(require(name))).not.toEqual([]));`,
    );
    expect((await tool('jest/bin/jest.js', 'load.test')).stderr).toContain(`${SUBPATHS.length} passed`);
  });

  it("does not load one subpath's dependencies for another", async () => {
    for (const subpath of SUBPATHS) {
      const script = `require('${subpath}'); console.log(Object.keys(require.cache).join('\\n'))`;
      const loaded = (await run(process.execPath, '-e', script)).stdout.match(
        /(?<=node_modules\/)(?:express|koa|fastify|hono|@nestjs|ioredis|redis|@redis|pg)(?=\/)/g,
      );
      expect([...new Set(loaded)]).toEqual(subpath.endsWith('/nest') ? ['@nestjs'] : []);
    }
  });

  it('installs lru-cache, and no other dependency', async () => {
    const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
    const needs = (name) => Object.keys(packages[`node_modules/${name}`].dependencies ?? {});
    expect([needs('oauth-warden'), needs('lru-cache')]).toEqual([['lru-cache'], []]);
  });
});
