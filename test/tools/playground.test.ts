import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import { createTestIssuer, sign } from 'oauth-warden/tools';
import { chromium } from 'playwright-core';
import { example, lookups } from '../../examples/api/credentials';
import { expressApi } from '../../examples/api/express';
import { listen } from '../support/frameworks';
import { freePort, startScript, until } from '../support/processes';
import { describeWith, findProgram } from '../support/programs';
import { send } from '../support/socket';
import { PROTOCOL, signedOver } from './by-hand';

const { consumerKey, consumerSecret, token, tokenSecret } = example;
const credentials = { consumerKey, consumerSecret, token, tokenSecret };
const MARKUP = '<img src=x onerror=alert(1)>';

let playground;
let origin;
let api;
let hits;

beforeAll(async () => {
  const app = expressApi({ ...lookups, detail: 'debug' });
  app.get('/moved', (req, res) => res.redirect('/api/photos'));
  app.get('/large', (req, res) => res.send('x'.repeat(2 ** 21)));
  api = await listen(createServer(app).on('request', () => hits++));
  playground = await startScript('packages/tools/src/cli.ts', {
    args: ['playground'],
    ready: /http:\/\/[\d.:]+/,
  });
  [origin] = playground.match;
}, 90_000);
beforeEach(() => (hits = 0));
afterAll(() => playground?.stop());

describe('the server', () => {
  const fields = (url) => JSON.stringify({ ...credentials, method: 'GET', url });
  function ask({ url = `${api.url}/api/photos`, headers, ...more } = {}) {
    const { port, host } = new URL(origin);
    const all = Object.entries({ origin, 'content-type': 'application/json', ...headers }).filter(
      ([, value]) => value,
    );
    return send(port, {
      method: 'POST',
      host,
      target: '/send',
      headers: Object.fromEntries(all),
      body: fields(url),
      ...more,
    });
  }

  it('sends requests for its own page', async () => {
    expect([(await ask()).json.answer.status, hits]).toEqual([200, 1]);
  });

  it.each([
    { headers: { origin: 'http://127.0.0.1:1' } },
    { headers: { origin: 'null' } },
    { headers: { origin: undefined } },
    { headers: { 'content-type': 'text/plain' } },
    { method: 'OPTIONS' },
    { method: 'GET', target: '/defaults' },
    { host: 'rebound.test', headers: { origin: 'http://rebound.test' } },
    { host: 'rebound.test', method: 'GET', target: '/' },
  ])('refuses %j', async (change) => {
    const { status, headers } = await ask(change);
    expect([status, hits, headers['access-control-allow-origin']]).toEqual([403, 0, undefined]);
  });

  it('follows no redirect, truncates a large response, and survives bad input', async () => {
    expect([(await ask({ url: `${api.url}/moved` })).json.answer.status, hits]).toEqual([302, 1]);
    expect((await ask({ url: `${api.url}/large` })).json.answer.body).toMatch(/^x{262144}\n\(cut\)$/);
    expect((await ask({ url: `http://127.0.0.1:${await freePort()}` })).json.error).toContain('ECONNREFUSED');
    expect((await ask({ url: 'ftp://127.0.0.1/' })).json.error).toContain('does not start with http');
    expect((await ask({ body: '{' })).json.error).toContain('not a JSON object');
    expect((await ask({ target: '/page/../server.ts', method: 'GET' })).status).toBe(404);
  });
});

describeWith('chromium')('the page', () => {
  let browser;
  let page;
  let surprises;

  beforeAll(async () => {
    const executablePath = execFileSync('sh', ['-c', `command -v ${findProgram('chromium')}`], {
      encoding: 'utf8',
    }).trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  }, 90_000);
  afterAll(() => browser?.close());

  beforeEach(async () => {
    surprises = [];
    page = await browser.newPage();
    page.on('pageerror', (error) => surprises.push(error.message));
    page.on('request', (request) => request.url().startsWith(origin) || surprises.push(request.url()));
    await page.goto(origin);
    await page.getByText('Enter a consumer key').waitFor();
  });
  afterEach(() => page.close());

  const shows = (selector, text) =>
    until(async () => (await page.locator(selector).allTextContents()).join().includes(text));
  async function fill(fields) {
    for (const [name, value] of Object.entries(fields)) await page.fill(`[name=${name}]`, value);
  }

  it('shows each step as you type, and shows markup as text', async () => {
    await page.getByText('Body, headers').click();
    await fill({ ...credentials, url: 'http://a.test/p', nonce: 'n', timestamp: '1' });
    await page.locator('[name=parameters]').pressSequentially(`q=${MARKUP}`);
    await shows('#collected', MARKUP);

    const url = `http://a.test/p?${new URLSearchParams({ q: MARKUP })}`;
    const { authorization } = sign({ url }, { ...credentials, nonce: 'n', timestamp: 1 }).headers;
    expect(await page.textContent('#base-string')).toMatch(
      /^GET&http%3A%2F%2Fa.test%2Fp&oauth_consumer_key.*q%3D%253Cimg/,
    );
    expect(await page.textContent('#key')).toBe(`${consumerSecret}&${tokenSecret}`);
    expect(authorization).toContain(`"${encodeURIComponent(await page.textContent('#signature'))}"`);
    expect(await page.textContent('#carrier')).toBe(`Authorization: ${authorization}`);
    expect(await page.textContent('#curl')).toContain(authorization);
    expect([await page.locator('img').count(), surprises]).toEqual([0, []]);
  });

  it('sends a request to an API and shows the response or the refusal', async () => {
    await fill({ ...credentials, url: `${api.url}/api/photos`, parameters: `title=${MARKUP}` });
    await page.selectOption('[name=method]', 'POST');
    await page.click('#send');
    await shows('#reply', '201 Created');
    expect(JSON.parse(await page.textContent('#reply-body')).received).toEqual({ title: MARKUP });

    await fill({ tokenSecret: '' });
    await page.click('#send');
    await shows('#reply', 'causes: token-secret-missing');
    expect([hits, surprises]).toEqual([2, []]);
  });

  it('explains a pasted request and marks the difference, on a phone too', async () => {
    const { authorization } = signedOver(`GET&http%3A%2F%2Fa.test%2Fp&${PROTOCOL}%26q%3Da%2Bb`).headers;
    await page.setViewportSize({ width: 360, height: 700 });
    await page.getByText('Explain a failure').click();
    await fill({ serverConsumerSecret: 'c', serverTokenSecret: 't', pasted: 'hello' });
    await shows('#finding', 'not raw HTTP');
    await fill({ pasted: `GET /p?q=a%20b HTTP/1.1\nHost: a.test:80\nAuthorization: ${authorization}` });
    await shows('.cause', 'space-as-plus');
    expect(await page.locator('mark').allTextContents()).toEqual(['%2520', '%2B']);
    expect([await page.evaluate('document.documentElement.scrollWidth'), surprises]).toEqual([360, []]);
  });

  it('shows the claims of a token as text, and validates it once the issuer is entered in full', async () => {
    const asked = [];
    const server = await listen(
      createServer(
        async ({ url }, res) => (asked.push(url), res.end(await (await test.fetch(server.url + url)).text())),
      ),
    );
    const issuer = `${server.url}/realm`;
    const test = createTestIssuer({ issuer, audience: 'photos' });
    await page.setViewportSize({ width: 360, height: 700 });
    await page.getByText('Explain a failure').click();
    await fill({ pasted: test.token({ sub: MARKUP, exp: 1, long: 'x'.repeat(200) }), audience: 'videos' });
    await shows('.members', MARKUP);
    await shows('#finding', "Enter your app's issuer");

    await page.locator('[name=issuer]').pressSequentially(issuer);
    await page.locator('[name=issuer]').blur();
    await shows('.cause code', 'audience,expired');
    expect(asked).toEqual(['/realm/.well-known/openid-configuration', '/.well-known/jwks.json']);
    await fill({ pasted: test.token(), audience: 'photos' });
    await shows('.verdict.good', 'is valid');
    expect([await page.evaluate('document.documentElement.scrollWidth'), surprises]).toEqual([360, []]);
  });

  const explain = async (fields) => (await page.getByText('Explain a failure').click(), fill(fields));
  const greens = () => page.locator('#finding .good').count();
  const SECRET = 's'.repeat(32);
  const shop = createTestIssuer({ issuer: 'shop', audience: 'photos', secret: SECRET });
  const SHOP = { issuer: 'shop', audience: 'photos', secret: SECRET };
  async function startIssuer() {
    const state = { asked: [], gate: undefined };
    const server = await listen(
      createServer(async ({ url }, res) => {
        state.asked.push(url);
        await state.gate;
        res.end(await (await state.test.fetch(server.url + url)).text());
      }),
    );
    const test = createTestIssuer({ issuer: server.url, audience: 'photos', algorithm: 'ES256' });
    return Object.assign(state, { url: server.url, test });
  }

  it('never shows the result of an earlier input, and shows work in progress', async () => {
    const issuer = await startIssuer();
    await explain({ issuer: issuer.url, audience: 'photos', pasted: issuer.test.token() });
    await shows('.verdict.good', 'is valid');
    let release;
    issuer.gate = new Promise((resolve) => (release = resolve));
    await fill({ pasted: issuer.test.token({ exp: 1 }) });
    expect([await page.innerText('#finding'), await greens()]).toEqual(['Working…', 0]);
    await fill({ pasted: '' });
    const late = page.waitForResponse('**/explain');
    release();
    await (await late).finished();
    expect(await page.innerText('#finding')).toContain('Paste a token');

    await fill({ pasted: issuer.test.token() });
    await shows('.verdict.good', 'is valid');
    await page.locator('[name=issuer]').press('x');
    expect(await greens()).toBe(0);
  });

  it("asks for the server's secret, and not the one that signed", async () => {
    await fill({ ...credentials, consumerSecret: 'wrong', url: `${api.url}/api/photos` });
    await page.click('#send');
    await shows('#reply', '401');
    await page.locator('#steps[aria-busy=false] #curl').waitFor();
    await explain({ pasted: await page.textContent('#curl') });
    await shows('#finding .bad', '"Consumer secret"');
    await fill({ serverConsumerSecret: consumerSecret, serverTokenSecret: tokenSecret });
    await shows('#finding .bad', 'signature');
    await fill({ serverConsumerSecret: 'wrong' });
    await shows('#finding .good', 'The signature is valid');
  });

  it('does not show success for times that a server would refuse', async () => {
    const signedAt = (timestamp) =>
      sign({ url: 'https://a.test/' }, { consumerKey, consumerSecret, transport: 'query', timestamp }).url;
    await explain({ ...SHOP, serverConsumerSecret: consumerSecret, pasted: signedAt(Date.now()) });
    await shows('.verdict.bad', 'will refuse');
    await fill({ pasted: signedAt(60) });
    await shows('.verdict.note', 'may refuse');
    await page.getByText('Scheme, time').click();
    await fill({ receivedAt: '1970-01-01T00:10', windowSeconds: '600' });
    await shows('.verdict.good', 'is valid');
    await fill({ receivedAt: '', pasted: shop.token({ exp: Date.now() + 60_000 }) });
    await shows('.verdict.note', 'milliseconds');
  });

  it('accepts a secret, allowances, client IDs and a JWKS URL', async () => {
    await explain({ pasted: shop.token({ exp: 1 }) });
    await shows('.cause code', 'expired');
    await fill({ ...SHOP, pasted: shop.token({ exp: undefined }) });
    await shows('.verdict.bad', 'one reason');
    await fill({ tolerate: 'no-expiry' });
    await shows('.verdict.good', 'is valid');
    await fill({ clientIds: 'other' });
    await shows('.verdict.bad', 'one reason');

    const { url, test, asked } = await startIssuer();
    await fill({ secret: '', clientIds: '', pasted: test.token({ iss: 'shop' }) });
    await page.locator('[name=jwksUri]').pressSequentially(`${url}/jwks`);
    await page.keyboard.press('Tab');
    await shows('.verdict.good', 'is valid');
    expect(asked).toEqual(['/jwks']);
  });

  it('brings the result into view on a phone', async () => {
    await page.setViewportSize({ width: 360, height: 640 });
    await explain({ pasted: shop.token() });
    await shows('.members', 'test-user');
    const { y, height } = await page.locator('#finding .verdict').boundingBox();
    expect([y >= 0, y + height <= 640]).toEqual([true, true]);
  });

  it('fetches the keys once while an audience is typed', async () => {
    const { url, test, asked } = await startIssuer();
    await explain({ pasted: test.token(), issuer: url });
    for (const letter of 'photos') {
      await page.locator('[name=audience]').press(letter);
      await page.locator('#finding[aria-busy=false]').waitFor();
    }
    await shows('.verdict.good', 'is valid');
    expect(asked).toEqual(['/.well-known/openid-configuration', '/.well-known/jwks.json']);
  });

  it('finds a token among other text', async () => {
    await explain(SHOP);
    const [jwt, other] = [shop.token(), shop.token({ exp: 1 })];
    for (const pasted of [
      `token=${jwt}; Path=/`,
      JSON.stringify({ msg: 'GET /photos', jwt }),
      `"id_token": "${other}", "accessToken": "${jwt}",`,
      `-H 'Authorization: Bearer ${jwt}' \\`,
    ]) {
      await fill({ pasted });
      await shows('.verdict.good', 'is valid');
    }
    await fill({ pasted: `Authorization: Bearer Bearer ${jwt}` });
    await shows('.cause', 'Bearer');
    await fill({ pasted: `a=${jwt}&b=${other}` });
    await shows('.verdict.bad', 'several tokens');
  });

  it("names the page's fields when a key is wrong", async () => {
    await fill({ consumerKey, url: 'https://a.test/' });
    await page.selectOption('[name=signatureMethod]', 'RSA-SHA1');
    await shows('#steps', '"Private key": a private RSA key. The field is empty.');
    await explain({ issuer: 'shop', pasted: shop.token(), keys: 'hello' });
    await shows('.verdict.bad', '"Keys" is not an RSA');
    await fill({ keys: '{"keys":[]}' });
    await shows('.verdict.bad', '"Keys" holds no public key');
    await fill({ keys: '', secret: 'https://a.test/jwks' });
    await shows('.verdict.bad', 'as "JWKS URL"');
    await fill({ secret: 'short' });
    await shows('.verdict.bad', 'short-secret in "Tolerate"');
  });

  it('cannot be controlled or framed by another site', async () => {
    const other = await listen(
      createServer((req, res) =>
        res.setHeader('content-type', 'text/html').end(`<iframe src="${origin}"></iframe>`),
      ),
    );
    await page.goto(other.url);
    const body = JSON.stringify({ ...credentials, method: 'GET', url: `${api.url}/api/photos` });
    const post = (mode) =>
      `fetch('${origin}/send', { method: 'POST', mode: '${mode}', headers: { 'content-type': 'application/json' }, body: ${JSON.stringify(body)} }).then((reply) => reply.status, () => 0)`;
    expect([await page.evaluate(post('cors')), await page.evaluate(post('no-cors')), hits]).toEqual([
      0, 0, 0,
    ]);
    expect(await page.frames()[1].locator('#fields').count()).toBe(0);
  });
});
