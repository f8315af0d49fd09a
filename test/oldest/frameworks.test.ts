// The packed package in an app that has the oldest frameworks that the README names, and clients that are too old.
import { read } from '../support/markdown';
import { appWith } from './app-folder';

const app = appWith(
  ...['express@4.17.1', 'koa@2.13.1', 'fastify@4.29.1', 'fastify40@npm:fastify@4.0.3'],
  ...['common', 'core', 'platform-express', 'platform-fastify'].map((name) => `@nestjs/${name}@10.4.22`),
  ...['ioredis@4.31.0', 'redis@3.1.2', 'pg@7.18.2'],
  ...['ioredis50@npm:ioredis@5.0.0', 'pg80@npm:pg@8.0.3'],
);

it('installs without changing a package that the app has', () => {
  expect(app.after).toEqual(expect.arrayContaining(app.before));
  expect(app.after.filter((entry) => !app.before.includes(entry))).toEqual([
    expect.stringMatching(/\/lru-cache@/),
    expect.stringMatching(/\/oauth-warden@/),
  ]);
});

it('accepts every version of every peer, and installs none', () => {
  const { peerDependencies, peerDependenciesMeta } = JSON.parse(read('package.json'));
  for (const [name, range] of Object.entries(peerDependencies))
    expect([name, range, peerDependenciesMeta[name]]).toEqual([name, '*', { optional: true }]);
});

it.each(['express', 'koa', 'fastify', 'fastify40', 'nest', 'nestOnFastify'])(
  'guards an old %s',
  async (name) => {
    app.write('servers.cjs', read('test/oldest/servers.cjs'));
    expect(JSON.parse((await app.node('servers.cjs', name)).stdout)).toEqual({
      token: 'ada',
      noScope: 403,
      noToken: 401,
      form: 'printer',
      replayed: 401,
      changed: 401,
      proxied: 'printer',
    });
  },
);

it.each([
  ['redis', "new (require('ioredis'))({ lazyConnect: true })", 'needs ioredis 5 or later, and'],
  ['redis', "new (require('ioredis').Cluster)([], { lazyConnect: true })", 'needs ioredis 5 or later, and'],
  // A client of redis 3 connects when it is created, so it gets a path that does not exist.
  ['redis', "require('redis').createClient({ path: './none.sock' })", 'redis 4 or later'],
  ['postgres', "new (require('pg').Pool)()", 'needs pg 8.0.3 or later'],
  ['redis', "new (require('ioredis50'))({ lazyConnect: true })", 'accepted'],
  ['redis', "new (require('ioredis50').Cluster)([], { lazyConnect: true })", 'accepted'],
  ['postgres', "new (require('pg80').Pool)()", 'accepted'],
])('the %s stores, with %s: %s', async (subpath, client, message) => {
  const script = `
    const client = ${client};
    for (const store of ['${subpath}ReplayStore', '${subpath}IssuerStore']) {
      try { require('oauth-warden/${subpath}')[store](client); console.log('accepted'); }
      catch (error) { console.log(error.message); }
    }
    process.exit();`;
  const lines = (await app.node('-e', script)).stdout.trim().split('\n');
  expect(lines).toEqual([expect.stringContaining(message), expect.stringContaining(message)]);
});
