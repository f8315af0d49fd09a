import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { listen } from '../support/frameworks';
import { describeWith, findProgram } from '../support/programs';
import { describePages } from './browser-pages';
import { oauthClient } from './oauth-client';
import { startSite } from './running-site';

const NAME = 'Frame <img src=x> & "Co"';
const WIDTHS = { phone: 320, desktop: 1000 };

describeWith('chromium')('in Chromium', () => {
  let site, browser, page;
  const violations = [];

  beforeAll(async () => {
    site = await startSite('examples/start.ts');
    const executablePath = execFileSync('which', [findProgram('chromium')], { encoding: 'utf8' }).trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
    page = await (await browser.newContext({ baseURL: site.url })).newPage();
    page.on(
      'console',
      (message) => /Content Security Policy/.test(message.text()) && violations.push(message.text()),
    );
  }, 120_000);
  afterAll(async () => {
    await browser?.close();
    await site?.stop();
  });

  const press = (name) => page.getByRole('button', { name }).click();
  const status = (text) => page.getByRole('status').filter({ hasText: text }).waitFor();

  /** Waits for a page and checks that it fits each width. SCREENSHOTS names a folder for pictures of it. */
  async function see(heading, file) {
    await page.getByRole('heading', { level: 1, name: heading }).waitFor();
    for (const [device, width] of Object.entries(WIDTHS)) {
      await page.setViewportSize({ width, height: 600 });
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width);
      const { SCREENSHOTS } = process.env;
      if (SCREENSHOTS)
        await page.screenshot({ path: join(SCREENSHOTS, `${file}-${device}.png`), fullPage: true });
    }
    expect([await page.locator('img').count(), violations]).toEqual([0, []]);
  }

  async function credentials() {
    await status('Copy the secret now');
    const [consumerKey, consumerSecret] = await page
      .locator('#consumer-key, #consumer-secret')
      .allTextContents();
    return { consumerKey, consumerSecret };
  }

  it('a user signs in, creates an application, allows it, calls the API, revokes it and is refused', async () => {
    await page.goto('/account/applications');
    await see('Sign in', 'sign-in');
    await page.getByLabel('User name').fill('demo');
    await page.getByLabel('Password').fill('demo-password');
    await press('Sign in');

    await see('My applications', 'applications');
    await page.getByLabel('Name').fill(NAME);
    await page.getByLabel('Callbacks').fill('not a URL');
    await page.getByLabel('See your photos').check();
    await press('Create application');
    await page.getByRole('alert').waitFor();
    await see('My applications', 'applications-error');
    await page.getByLabel('Callbacks').fill(`${site.url}/try/callback`);
    await press('Create application');
    const { consumerKey, consumerSecret } = await credentials();
    await page.getByText('Reset the secret', { exact: true }).click();
    await see('My applications', 'applications-created');

    await page.goto('/try');
    await page.getByLabel('Key').fill(consumerKey);
    await page.getByLabel('Secret').fill(consumerSecret);
    await press('Connect');
    await see(`Allow ${NAME} to use your account?`, 'consent');
    await press('Allow');
    await press('Call the API');
    await status('harbour.jpg');
    await see('Try an application', 'call');

    await page.getByRole('link', { name: 'Applications I allowed' }).click();
    await see('Applications I allowed', 'grants');
    await press(`Revoke access of ${NAME}`);
    await page.getByText('No application has access').waitFor();
    await page.goto('/try');
    await press('Call the API');
    await status('401 Unauthorized');
    await see('Try an application', 'refused');
  }, 90_000);

  it('the same user edits the application, and follows an error back to it by a link', async () => {
    await page.goto('/account/applications');
    const form = page.locator('details', { hasText: 'New name' });
    const client_id = await page.locator('dd code').textContent();
    await form.getByText('Edit', { exact: true }).click();
    await see('My applications', 'applications-edit');
    await form.getByLabel('New name').fill('Album');
    await form.getByLabel('Callbacks').fill('not a URL');
    await form.getByLabel('See your photos').uncheck();
    await form.getByLabel('Add photos').check();
    await press('Save');
    await page.getByRole('alert').waitFor();
    await see('My applications', 'applications-edit-error');
    await form.getByLabel('Callbacks').fill(`${site.url}/try`);
    await press('Save');
    await page.getByRole('heading', { name: 'Album' }).waitFor();
    expect(await page.locator('dd').allTextContents()).toEqual(
      expect.arrayContaining(['write', `${site.url}/try`]),
    );

    await page.goto(
      `/oauth2/authorize?${new URLSearchParams({ response_type: 'code', client_id, scope: 'read' })}`,
    );
    await see('That did not work', 'leaving');
    await page.getByRole('link', { name: `Go on to ${new URL(site.url).host}` }).click();
    await page.waitForURL(/\/try\?error=invalid_scope/);
  }, 90_000);

  it('the same user types a verifier into a device, then deletes the application', async () => {
    await page.goto('/account/applications');
    await page.getByLabel('Name', { exact: true }).fill('Device');
    await page.getByLabel('OAuth 1').check();
    await page.getByLabel('See your photos').last().check();
    await press('Create application');
    const app = oauthClient(
      await credentials(),
      `${site.url}/oauth/request_token`,
      `${site.url}/oauth/access_token`,
      'oob',
    );
    const temporary = await app.requestToken();
    await page.goto(`/oauth/authorize?oauth_token=${temporary.token}`);
    await press('Allow');
    await see('You allowed Device', 'verifier');
    const access = await app.accessToken(temporary, await page.locator('#verifier').textContent());
    expect((await app.get(`${site.url}/api/photos`, access)).photos).toEqual(['harbour.jpg']);
    await page.goto(`/oauth/authorize?oauth_token=${temporary.token}`);
    await see('That did not work', 'message');

    await page.goto('/account/applications');
    await page.locator('section', { hasText: 'three_legged' }).getByText('Delete', { exact: true }).click();
    await Promise.all([page.waitForEvent('load'), press('Delete Device')]);
    await expect(app.get(`${site.url}/api/photos`, access)).rejects.toMatchObject({ status: 401 });
  }, 90_000);

  describePages(() => browser);

  it('another origin cannot frame a page', async () => {
    const html = `<iframe src="${site.url}/account/grants"></iframe>`;
    const other = await listen(
      createServer((_, res) => res.setHeader('content-type', 'text/html').end(html)),
    );
    await page.goto(other.url);
    expect(page.frames()[1].url()).toMatch(/^chrome-error:/);
  });
});
