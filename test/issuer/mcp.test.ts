import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import express from 'express';
import { chromium } from 'playwright-core';
import { mcpApp } from '../../examples/mcp/app';
import { listen } from '../support/frameworks';
import { typeScriptIn } from '../support/markdown';
import { freePort, ROOT, startScript } from '../support/processes';
import { describeWith, findProgram } from '../support/programs';
import { connectClient, documentAt, hostDocument, SDKS } from './mcp-client';
import { signIn } from './visitor';

const NAME = '</bdi><img src=x onerror=alert(1)><script>alert(2)</script> "A" & <b>B';

let example, url, document;

beforeAll(async () => {
  document = await hostDocument({ client_name: NAME });
  example = await startScript('examples/mcp/start.ts', {
    ready: /(http:\S+)\/mcp/,
    env: { PORT: '0', ...document.env },
  });
  url = example.match[1];
}, 90_000);
afterAll(() => example?.stop());
afterEach(() => jest.restoreAllMocks());

describe.each(Object.keys(SDKS))('@modelcontextprotocol/%s', (name) => {
  async function connect(site, address, username = 'demo') {
    const user = await signIn(site, username);
    const allow = async (page) => (await user.allow(page)).back;
    return { user, ...(await connectClient(SDKS[name], `${site}/mcp`, address, allow)) };
  }

  it('gets from the first 401 to a tool, steps up, and reauthorizes after a revocation', async () => {
    const username = name === 'sdk' ? 'demo' : 'admin';
    const { call, kept, askedScopes, user, close } = await connect(url, document.address, username);
    expect([await call('whoami'), askedScopes()]).toEqual([username, ['read']]);

    if (name === 'sdk') {
      // It answers a 403 with a refresh, which can add no scope. It asks its user only once it has no tokens.
      await expect(call('count')).rejects.toThrow('403 after trying upscoping');
      expect(await call('whoami')).toBe(username);
      delete kept.tokens.refresh_token;
    }
    expect([await call('count'), askedScopes()]).toEqual(['1', ['read', 'read write']]);

    await user.revoke(document.address);
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    // The 401 names the rule's scopes. Without them, the client would ask for those of the metadata.
    expect([await call('count'), askedScopes()]).toEqual(['2', ['read', 'read write', 'read write']]);
    await close();
  });

  it('makes two concurrent calls with an expired token, and keeps its grant', async () => {
    // In this process, so that the clock can be moved.
    const address = 'https://client.example/oauth.json';
    const realFetch = fetch;
    let [refreshes, release] = [0];
    const bothRefresh = new Promise((resolve) => (release = resolve));
    jest.spyOn(globalThis, 'fetch').mockImplementation(async (target, init) => {
      if (target === address) return Response.json(documentAt(address));
      if (String(init?.body).includes('grant_type=refresh_token')) {
        if (++refreshes === 2) release();
        await bothRefresh;
      }
      return realFetch(target, init);
    });
    const app = express();
    const site = (await listen(createServer(app))).url;
    app.use(mcpApp(site, [address]));
    const { call, askedScopes, close } = await connect(site, address);

    const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 7_200_000);
    expect(await Promise.all([call('whoami'), call('whoami')])).toEqual(['demo', 'demo']);
    clock.mockReturnValue(Date.now() + 7_200_000);
    expect([await call('whoami'), refreshes, askedScopes()]).toEqual(['demo', 3, ['read']]);
    await close();
  });

  it("stays signed in while its document's host responds with a bot challenge", async () => {
    const address = 'https://client.example/oauth.json';
    const realFetch = fetch;
    let respond = () => Response.json(documentAt(address));
    jest
      .spyOn(globalThis, 'fetch')
      .mockImplementation(async (target, init) => (target === address ? respond() : realFetch(target, init)));
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const app = express();
    const site = (await listen(createServer(app))).url;
    app.use(mcpApp(site, [address]));
    const { call, askedScopes, close } = await connect(site, address);

    respond = () => new Response('<p>Checking your browser</p>'.repeat(2000), { status: 403 });
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 3 * 86_400_000);
    expect([await call('whoami'), askedScopes()]).toEqual(['demo', ['read']]);
    expect(warn.mock.calls.join()).toContain('client.example answered 403');
    await close();
  });

  it('gets a token when it adds offline_access to its scopes', async () => {
    const user = await signIn(url);
    const { call, kept, close } = await connectClient(
      SDKS[name],
      `${url}/mcp`,
      document.address,
      async (page) => {
        page.searchParams.set('scope', 'read offline_access');
        return (await user.allow(page)).back;
      },
    );
    expect([await call('whoami'), kept.tokens.scope]).toEqual(['demo', 'read']);
    await user.revoke(document.address);
    await close();
  });
});

it("leaves the app's own CORS header on the metadata", async () => {
  const origin = 'https://app.example';
  const app = express().use((_req, res, next) => res.set('access-control-allow-origin', origin) && next());
  const site = (await listen(createServer(app))).url;
  app.use(mcpApp(site, []));
  const { headers } = await fetch(`${site}/.well-known/oauth-authorization-server`);
  expect(headers.get('access-control-allow-origin')).toBe(origin);
});

describeWith('chromium')('in Chromium', () => {
  let browser;
  beforeAll(async () => {
    const executablePath = execFileSync('which', [findProgram('chromium')], { encoding: 'utf8' }).trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  }, 90_000);
  afterAll(() => browser?.close());

  it("a page of another origin reads the metadata, with the SDK's header too", async () => {
    const page = await browser.newPage();
    await page.goto((await listen(createServer((_, res) => res.end('A client')))).url);
    for (const headers of [{}, { 'mcp-protocol-version': '2025-11-25' }]) {
      const target = `${url}/.well-known/oauth-authorization-server`;
      const read = `fetch('${target}', ${JSON.stringify({ headers })}).then((response) => response.json())`;
      expect((await page.evaluate(read)).issuer).toBe(url);
    }
  });

  it('the pages show a name full of markup as text, with the hosts beside it', async () => {
    const { port } = await listen(createServer((_, res) => res.end('Back in the client')));
    const page = await browser.newPage({ viewport: { width: 320, height: 600 } });
    const press = (name) => page.getByRole('button', { name }).click();
    async function shown() {
      expect(await page.locator('img, script, b').count()).toBe(0);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(320);
      return page.locator('main').innerText();
    }

    let consent;
    const { call, close } = await connectClient(
      SDKS.client,
      `${url}/mcp`,
      document.address,
      async (address) => {
        await page.goto(address.href);
        await page.getByLabel('User name').fill('demo');
        await page.getByLabel('Password').fill('demo-password');
        await press('Sign in');
        await page.getByRole('heading', { name: 'Allow' }).waitFor();
        consent = await shown();
        await press('Allow');
        await page.waitForURL(/\/callback\?/);
        return new URL(page.url());
      },
      port,
    );
    expect(consent).toContain(`Allow ${NAME} (from ${document.host}) to use your account?`);
    expect(consent).toContain(`This access is for ${url}/mcp.`);
    expect(consent).toMatch(new RegExp(`sent to localhost:${port}\\.\\s+That is on your own device`));
    expect(await call('whoami')).toBe('demo');
    await close();

    await page.goto(`${url}/account/grants`);
    expect(await shown()).toContain(`${NAME} (from ${document.host})`);
    await press('Revoke access');
    await page.getByText('No application has access').waitFor();
  }, 90_000);
});

it("the manual's server takes a client from the first 401 to its tool", async () => {
  const [code] = typeScriptIn('docs/mcp.md');
  // Beside the examples, where the package's name leads to its source.
  const script = `examples/mcp/.manual-${process.pid}.mts`;
  writeFileSync(join(ROOT, script), code.replace(/(?<=clientDocuments = \[').*(?=')/, document.address));
  const env = { PORT: String(await freePort()), ...document.env };
  const server = await startScript(script, { ready: /http\S+(?=\n)/, env }).finally(() =>
    rmSync(join(ROOT, script)),
  );
  try {
    const { call, close } = await connectClient(SDKS.sdk, server.match[0], document.address, async (page) => {
      const [, form_token] = /name="form_token" value="(\w+)"/.exec(await (await fetch(page)).text());
      const body = new URLSearchParams({ form_token, decision: 'allow' });
      return new URL(
        (await fetch(page, { method: 'POST', body, redirect: 'manual' })).headers.get('location'),
      );
    });
    expect(await call('whoami')).toBe('demo');
    await close();
  } finally {
    await server.stop();
  }
}, 90_000);
