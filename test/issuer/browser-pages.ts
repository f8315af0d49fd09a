// The built-in pages as a hurried user meets them. browser.test.ts runs these, so that one browser serves all.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { CALLBACK, setUp } from '../../packages/issuer/test/harness';
import { listen } from '../support/frameworks';

const APPLICATIONS = '/account/applications';
const GRANTS = '/account/grants';
const OTHER = 'https://other.example.com/done';

/** Runs in the page, and returns the lowest WCAG contrast of any text. */
const LOWEST_CONTRAST = `(() => {
  const luminance = (color) => color.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
    .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0);
  document.documentElement.style.background = 'Canvas';
  const behind = (element) => {
    const color = getComputedStyle(element).backgroundColor;
    return color === 'rgba(0, 0, 0, 0)' ? behind(element.parentElement) : color;
  };
  return Math.min(...[...document.querySelectorAll('main *:not(input[type=radio], input[type=checkbox], option)')].map((element) => {
    const both = [getComputedStyle(element).color, behind(element)].map((color) => luminance(color) + 0.05);
    return Math.max(...both) / Math.min(...both);
  }));
})()`;

export function describePages(browserOf) {
  describe('on a phone in dark mode', () => {
    const posts = new EventEmitter();
    let url, page, site, held;

    beforeAll(async () => {
      const server = createServer(async (req, res) => {
        const { method, url: target, headers } = req;
        if (!/^\/(?:account|oauth)/.test(target)) return res.end('The application');
        const request = {
          method,
          target,
          headers,
          scheme: 'http',
          host: headers.host,
          body: await buffer(req),
        };
        const answer = site.issuer.handle(request);
        if (method === 'POST') posts.emit('post');
        const reply = await answer;
        await held;
        return res.writeHead(reply.status, reply.headers).end(reply.body);
      });
      ({ url } = await listen(server));
      const viewport = { width: 360, height: 640 };
      page = await (await browserOf().newContext({ baseURL: url, viewport, colorScheme: 'dark' })).newPage();
    }, 60_000);
    beforeEach(() => {
      site = setUp({ signedInUser: () => 'demo', mayRegister: () => ({ scopes: ['read', 'write'] }) });
    });

    const test = (name, run) => it(name, run, 60_000);
    const register = async (more = {}, flow = 'authorization_code') => {
      const client = await site.register([flow], { owner: 'demo', ...more });
      return { ...client, key: client.consumer.key };
    };
    const allow = (consumerKey) => site.issuer.issueBearerToken({ consumerKey, user: 'demo' });
    const consentOf = (key) => `/oauth2/authorize?response_type=code&client_id=${key}`;
    const button = (name) => page.getByRole('button', { name });
    const press = (name) => Promise.all([page.waitForEvent('load'), button(name).click()]);
    const unfold = (name) => page.getByText(name, { exact: true }).last().click();
    const textOf = async (selector = 'main') =>
      (await page.locator(selector).innerText()).replace(/\s+/g, ' ');

    /** Checks the contrast and the width of the page. SCREENSHOTS names a folder for a picture of it. */
    async function look(name) {
      expect(await page.evaluate(LOWEST_CONTRAST)).toBeGreaterThanOrEqual(4.5);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(360);
      const { SCREENSHOTS } = process.env;
      if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `dark-${name}.png`) });
    }

    /** The first response is held back until the second post has arrived, as on a slow network. */
    async function doubleClick(name) {
      await button(name).scrollIntoViewIfNeeded();
      const { x, y } = await button(name).boundingBox();
      const loaded = page.waitForEvent('load');
      held = once(posts, 'release');
      for (let click = 0; click < 2; click++)
        await Promise.all([once(posts, 'post'), page.mouse.click(x + 9, y + 9)]);
      posts.emit('release');
      await loaded;
    }

    test('a double click on Create, Reset, Allow or Revoke acts once and shows the result', async () => {
      await page.goto(APPLICATIONS);
      await page.getByLabel('Name').fill('Frame');
      await page.getByLabel('Callbacks').fill(`${url}/done`);
      await doubleClick('Create application');
      expect(await textOf('#consumer-secret')).toHaveLength(64);
      await look('created');
      const [{ key }, ...more] = await site.issuer.listConsumers('demo');
      expect(more).toEqual([]);

      await unfold('Reset the secret');
      await doubleClick('Reset the secret of');
      const client_secret = await textOf('#consumer-secret');
      await page.goto(consentOf(key));
      await doubleClick('Allow');
      const code = new URL(page.url()).searchParams.get('code');
      const exchange = { grant_type: 'authorization_code', code, client_id: key, client_secret };
      expect((await site.post('/oauth2/token', exchange)).status).toBe(200);
      expect(await site.issuer.listGrants('demo')).toHaveLength(1);

      await page.goto(GRANTS);
      await doubleClick('Revoke access');
      expect(await textOf('[role=status]')).toBe('You revoked the access of Frame.');
      await look('revoked');
    });

    test('a reset says what becomes of the old secret and the tokens', async () => {
      await register();
      await page.goto(APPLICATIONS);
      await unfold('Reset the secret');
      await press('Reset the secret of');
      expect(await textOf('[role=status]')).toMatch(
        /^New secret.*has stopped working. Existing tokens stay valid/,
      );
      await unfold('Reset the secret');
      await page.getByRole('combobox').selectOption('in a day');
      await press('Reset the secret of');
      const until = 'An old secret stops working at 2030-01-02 00:00 UTC.';
      expect(await textOf('[role=status]')).toContain(until);
      await look('reset');
      await page.goto(APPLICATIONS);
      expect(await textOf()).toContain(until);
      site.pass(86_400);
      await page.reload();
      expect(await textOf()).not.toContain('An old secret');
    });

    test('consent and denial say whether an OAuth 1 application has access already', async () => {
      const client = await register({}, 'three_legged');
      async function ask() {
        const { fields } = await site.sendSigned('/oauth/request_token', client, undefined, {
          oauth_callback: 'oob',
        });
        await page.goto(`/oauth/authorize?oauth_token=${fields.oauth_token}`);
        return textOf();
      }
      expect(await ask()).not.toContain('already has access');
      await press('Deny');
      expect(await textOf()).toContain('has no access');
      await site.issuer.issueOAuth1Token({ consumerKey: client.key, user: 'demo' });
      expect(await ask()).toMatch(/already has access.*app\.example\.com/);
      await look('consent');
      await press('Deny');
      expect(await textOf()).toContain('keeps the access');
      await look('denied');
      await page.getByRole('link', { name: 'Applications I allowed' }).click();
      await button('Revoke access').waitFor();
      await ask();
      await press('Allow');
      await look('allowed');
    });

    test('a scope that the developer removed is not listed', async () => {
      const { key } = await register();
      await allow(key);
      await site.issuer.updateConsumer(key, { scopes: ['read'] });
      await page.goto(GRANTS);
      expect(await page.locator('li').allTextContents()).toEqual(['read']);
    });

    test('two applications with one name differ by their hosts', async () => {
      for (const callback of [CALLBACK, OTHER]) {
        const { key } = await register({ callbacks: [callback] });
        await page.goto(consentOf(key));
        expect(await textOf()).toMatch(new RegExp(`chose its own name.*${new URL(callback).host}`));
        await allow(key);
        site.pass(1);
      }
      await page.goto(GRANTS);
      expect(await page.locator('section strong').allTextContents()).toEqual([
        'app.example.com',
        'other.example.com',
      ]);
      await look('grants');
    });

    test('an error page has a way back', async () => {
      const { key } = await register();
      await page.goto(`${consentOf(key)}&scope=admin`);
      await look('leaving');
      await page.goto(consentOf('unknown'));
      expect(await page.getByRole('link').getAttribute('href')).toBe(GRANTS);
      await page.goto(consentOf(key));
      site.pass(3600);
      await press('Allow');
      await look('error');
      await page.getByRole('link', { name: 'Open the page again' }).click();
      await button('Allow').waitFor();
    });

    test('a mistyped callback is quoted, with what to write', async () => {
      await page.goto(APPLICATIONS);
      await page.getByLabel('Name').fill('Frame');
      for (const [line, advice] of [
        [`${CALLBACK},${OTHER}`, 'one URL on each line'],
        [`${CALLBACK}, ${OTHER}`, 'one URL on each line'],
        ['localhost:3000/done', 'http://localhost:3000/done'],
      ]) {
        await page.getByLabel('Callbacks').fill(`${CALLBACK}\n${line}`);
        await press('Create application');
        expect((await textOf('[role=alert]')).split(`"${line}"`)[1]).toContain(advice);
      }
      await look('callback');
      await page.getByLabel('Callbacks').fill(`${CALLBACK}?ids=1,2\ncom.example.app:/done`);
      await press('Create application');
      expect(await site.issuer.listConsumers('demo')).toHaveLength(1);
    });

    test('an edit in an old tab loses nothing silently', async () => {
      const { key } = await register();
      async function editAfter(changes, label, value) {
        await page.goto(APPLICATIONS);
        await site.issuer.updateConsumer(key, changes);
        await unfold('Edit');
        await page.getByLabel(label).first().fill(value);
        await press('Save');
      }
      const callbacks = [CALLBACK, OTHER];
      await editAfter({ callbacks }, 'New name', 'Album');
      expect(await site.issuer.findConsumer(key)).toMatchObject({ name: 'Album', callbacks });

      await editAfter({ name: 'Book', callbacks: [OTHER] }, 'Callbacks', CALLBACK);
      expect(await textOf('[role=alert]')).toContain('the callbacks changed after you opened');
      expect((await site.issuer.findConsumer(key)).callbacks).toEqual([OTHER]);
      await press('Save');
      expect(await site.issuer.findConsumer(key)).toMatchObject({ name: 'Book', callbacks: [CALLBACK] });
    });

    test('an error is in view at its form, and Save and Delete are confirmed', async () => {
      for (let index = 0; index < 6; index++) {
        await register({ name: `App ${index}` });
        site.pass(1);
      }
      await page.goto(APPLICATIONS);
      await unfold('Edit');
      const section = page.locator('main > section', { hasText: 'App 5' });
      await section.getByLabel('Callbacks').fill('nowhere');
      await press('Save App 5');
      await section.locator('[role=alert]:focus').waitFor();
      const { y } = await page.getByRole('alert').boundingBox();
      expect(y >= 0 && y < 640).toBe(true);
      await look('edit-error');
      await section.getByLabel('Callbacks').fill(OTHER);
      await press('Save App 5');
      expect(await textOf('[role=status]')).toBe('You saved App 5.');
      await unfold('Delete');
      await look('delete');
      await press('Delete App 5');
      expect(await textOf('[role=status]')).toContain('You deleted App 5.');
      expect(await page.evaluate('scrollY')).toBe(0);
      await look('deleted');
    });

    test('the red buttons meet WCAG AA in both colour schemes', async () => {
      await register();
      await page.goto(APPLICATIONS);
      await unfold('Reset the secret');
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme });
        await look('buttons');
      }
    });
  });
}
