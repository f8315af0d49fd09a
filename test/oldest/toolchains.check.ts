// `npm run test:oldest`: the packed package with old versions of jest, TypeScript and nock.
import { read, typeScriptIn } from '../support/markdown';
import { appWith } from './app-folder';

jest.setTimeout(120_000);

const filesIn = (page) => [...read(page).matchAll(/^```js\n\/\/ (\S+)\n(.*?)^```/gms)];
const SUBPATHS = ['express', 'koa', 'fastify', 'node', 'fetch', 'redis', 'postgres', 'issuer', 'tools'];

describe.each([26, 27, 28])('jest %i', (version) => {
  const app = appWith(`jest@${version}`, 'express@4.17.1', 'supertest@6');

  it('passes the tests of the getting-started page', async () => {
    const setUp = version < 28 ? filesIn('docs/testing.md') : [];
    for (const [, name, code] of [...filesIn('docs/getting-started.md').slice(0, 5), ...setUp])
      app.write(name, code);
    app.write(
      'load.test.js',
      `it('loads', () => { ${SUBPATHS.map((name) => `require('oauth-warden/${name}');`).join('')} });`,
    );
    expect((await app.node('node_modules/jest/bin/jest.js', '-i')).stderr).toContain('5 passed, 5 total');
  });
});

describe.each([
  { versions: ['4.1', '4.6'], expressTypes: '4.17.28', flags: [] },
  { versions: ['4.7', '5.4'], expressTypes: '4.17.33', flags: ['--skipLibCheck'] },
])("with Express's types $expressTypes", ({ versions, expressTypes, flags }) => {
  const app = appWith(
    ...versions.map((version) => `ts${version}@npm:typescript@${version}`),
    ...['@types/node@16.11.7', '@types/express@4.17.13', `@types/express-serve-static-core@${expressTypes}`],
  );

  it.each(versions)("TypeScript %s checks the README's examples", async (version) => {
    const [withJwts, withOAuth1] = typeScriptIn('README.md');
    app.write('a.ts', `${withJwts}\napp.get('/', guard(), (req) => req.oauth.nothing);`);
    app.write('b.ts', `${withOAuth1}\nimport 'oauth-warden/tools';\nimport 'oauth-warden/issuer';`);
    const options =
      '--strict --noEmit --esModuleInterop --target es2019 --moduleResolution node --types node';
    const output = await app
      .node(`node_modules/ts${version}/bin/tsc`, ...options.split(' '), ...flags, 'a.ts', 'b.ts')
      .then(({ stdout }) => stdout, String);
    // The newest releases of other packages' types may not suit an old compiler. The one deliberate mistake
    // shows that the types were really checked.
    expect(output.match(/^(?!node_modules\/@types\/).*error TS.*/gm)).toEqual([
      expect.stringMatching(/^a\.ts.*'nothing' does not exist/),
    ]);
  });
});

describe('nock', () => {
  const app = appWith('nock13@npm:nock@13', 'nock14@npm:nock@14', 'express@4.17.1', 'supertest@6');

  it.each([
    ['nock13', '503'],
    ['nock14', '200'],
  ])('a JWKS that %s mocks gives %s', async (name, status) => {
    app.write(
      'nock.mjs',
      `import { once } from 'node:events';
      import express from 'express';
      import nock from '${name}';
      import request from 'supertest';
      import { jwt } from 'oauth-warden';
      import { createGuard } from 'oauth-warden/express';
      import { createTestIssuer } from 'oauth-warden/tools';

      // A request that nock misses reaches this server, and gets a 404.
      const real = express().listen(0, '127.0.0.1');
      await once(real, 'listening');
      const settings = { issuer: 'http://127.0.0.1:' + real.address().port, audience: 'api' };
      const issuer = createTestIssuer(settings);
      const jwksUri = settings.issuer + '/.well-known/jwks.json';
      nock(settings.issuer).get('/.well-known/jwks.json').reply(200, await (await issuer.fetch(jwksUri)).json());
      const guard = createGuard({ bearer: jwt({ ...settings, jwksUri }) });
      const api = express().get('/', guard(), (req, res) => res.end());
      console.log((await request(api).get('/').auth(issuer.token(), { type: 'bearer' })).status);
      process.exit();`,
    );
    expect((await app.node('nock.mjs')).stdout.trim()).toBe(status);
  });
});
