// What shows only in a process of its own.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { ROOT } from '../support/processes';

const node = (...args) => promisify(execFile)(process.execPath, args, { cwd: ROOT });

it.each([
  ['jwt', 'groups', 2000],
  ['jwt', 'scopes', 1000],
  ['jwt', 'objects', 400],
  ['jwt', 'names', 600],
  ['jwt', 'small', 12_000],
  ['introspection', 'groups', 2500],
  ['cached', 'groups', 2500],
])('holds the cache of %s under 32 MB of heap, filled with %s', async (cache, shape, count) => {
  const { stdout } = await node(
    '--expose-gc',
    '--import',
    'tsx',
    'test/process/caches.ts',
    cache,
    shape,
    String(count),
  );
  expect(parseFloat(stdout)).toBeGreaterThan(3);
  expect(parseFloat(stdout)).toBeLessThan(32);
});

it.each([
  ['oauth1: { findConsumer() {} }', 1],
  ["bearer() {}, dpop: 'allowed'", 1],
  ['bearer() {}', 0],
  ['oauth1: { findConsumer() {} }, replayStore: memoryReplayStore()', 0],
])('warns a worker of node:cluster that has { %s } %d times', async (options, count) => {
  const { stderr } = await node('test/process/cluster.cjs', `({ ${options} })`);
  expect(stderr.match(/passes once on each worker/g) ?? []).toHaveLength(count);
});

it('loads no diagnostics, and for bearer tokens creates no replay store and generates no random bytes', async () => {
  const { stdout } = await node(
    '-e',
    `const crypto = require('node:crypto');
     for (const name of ['randomBytes', 'randomUUID', 'randomInt', 'randomFillSync']) crypto[name] = undefined;
     const { jwt } = require('oauth-warden');
     const { createGuard } = require('oauth-warden/express');
     const before = process.memoryUsage().arrayBuffers;
     createGuard({ bearer: jwt({ issuer: 'https://a.test', audience: 'api' }) })();
     const bytes = process.memoryUsage().arrayBuffers - before;
     createGuard({ oauth1: { findConsumer() {} }, detail: 'debug' })();
     const loaded = Object.keys(require.cache).map((file) => require('node:fs').readFileSync(file, 'utf8')).join();
     console.log(bytes < 50_000, loaded.includes('The client signed'), loaded.includes('oauth_signature'));`,
  );
  expect(stdout).toBe('true false true\n');
});

it('leaves no token in the heap with maxCachedTokens: 0', async () => {
  expect((await node('test/process/heap.cjs', '0')).stdout).toBe('false,false,false\n');
  // With a cache, the snapshot must show a token. Otherwise the check above would prove nothing.
  expect((await node('test/process/heap.cjs', '10')).stdout).toContain('true');
});

it('lets a request pass an ESM guard and a CommonJS guard that share a replay store, but only once', async () => {
  const { stdout } = await node('--import', 'tsx', 'test/process/two-formats.ts');
  expect(stdout).toBe('200 401 200 401\n');
});
