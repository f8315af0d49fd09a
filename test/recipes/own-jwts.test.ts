import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import express from 'express';
import { createGuard } from 'oauth-warden/express';
import * as forNode from 'oauth-warden/node';
import { chromium } from 'playwright-core';
import request from 'supertest';
import { codeUnder, run } from '../support/examples';
import { listen } from '../support/frameworks';
import { lookups } from '../support/plain-oauth1';
import { describeWith, findProgram } from '../support/programs';

const secret = 's'.repeat(32);
const recipe = (heading, given) => run(codeUnder('docs/own-jwts.md', heading)[0], given);
const bearer = (token) => (token === 'good' ? { user: 'ann' } : null);

it('logs in, refreshes and logs out, and restricts each kind of token to its routes', async () => {
  let generation = 0;
  const users = {
    logIn: async (name, password) => (password === 'right' ? name : null),
    generation: async () => generation,
    nextGeneration: async () => void generation++,
  };
  const { app } = recipe('Login, refresh and logout', { secret, users });
  const logIn = (password) => request(app).post('/login').send({ name: 'ann', password });
  const call = (method, path, token) => request(app)[method](path).auth(token, { type: 'bearer' });

  await logIn('wrong').expect(401);
  const { accessToken, refreshToken } = (await logIn('right')).body;
  await call('get', '/me', accessToken).expect(200, { user: 'ann' });
  await call('get', '/me', refreshToken).expect(401);
  await call('post', '/refresh', accessToken).expect(401);
  const renewed = (await call('post', '/refresh', refreshToken).expect(200)).body;
  await call('post', '/logout', renewed.accessToken).expect(204);
  await call('get', '/me', accessToken).expect(401);
  await call('post', '/refresh', renewed.refreshToken).expect(401);
  await call('get', '/me', (await logIn('right')).body.accessToken).expect(200);
});

it('keeps the CSRF check of a signed cookie', async () => {
  const signer = express().use(
    (req, res) => ((req.secret = secret), res.cookie('jwt', 'good', { signed: true }).end()),
  );
  const [cookie] = (await request(signer).get('/')).headers['set-cookie'][0].split(';');
  const { app } = recipe('A signed cookie', { cookieSecret: secret, bearer });
  app.use((req, res) => res.end());
  const post = (site, sent = cookie) => request(app).post('/').set({ cookie: sent, 'sec-fetch-site': site });
  await post('same-origin').expect(200);
  await post('cross-site').expect(403);
  await post('same-origin', `${cookie}x`).expect(401);
});

it("lets Hono's some() try its next option", async () => {
  const { app } = run(codeUnder('docs/frameworks.md', 'Hono')[1], { bearer, adminToken: 'admin' });
  const statusOf = async (token) =>
    (await app.request('/photos', { headers: { authorization: `Bearer ${token}` } })).status;
  expect({
    ours: await statusOf('good'),
    theirs: await statusOf('admin'),
    neither: await statusOf('bad'),
  }).toEqual({ ours: 200, theirs: 200, neither: 401 });
});

it.each([
  ['Express', createGuard],
  ['node:http', forNode.createGuard],
])('on %s, a test can await middleware that has to wait, and it never rejects', async (_, create) => {
  const failure = new Error('down');
  const middleware = create({ bearer: async (token) => bearer(token) ?? Promise.reject(failure) })();
  for (const [token, expected] of [
    ['good', []],
    ['bad', [failure]],
  ]) {
    const calls = [];
    await middleware(
      { headers: { authorization: `Bearer ${token}` } },
      {},
      (error) => void calls.push(error ? [error] : []),
    );
    expect(calls).toEqual([expected]);
  }
});

describeWith('chromium')('in Chromium', () => {
  it('shows a refused LTI launch as text', async () => {
    const app = express()
      .get('/', (req, res) =>
        res.send(
          '<form method="post"><button name="oauth_consumer_key" value="moodle">Launch</button></form>',
        ),
      )
      .use(createGuard({ oauth1: lookups })());
    const { url } = await listen(createServer(app));
    const executablePath = execFileSync('which', [findProgram('chromium')], { encoding: 'utf8' }).trim();
    const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
    try {
      const page = await browser.newPage();
      await page.goto(url);
      await page.click('button');
      expect(await page.textContent('pre')).toMatch(
        /^The request was refused\.\noauth_problem: parameter_absent/,
      );
    } finally {
      await browser.close();
    }
  });
});
