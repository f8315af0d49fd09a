import { CALLBACK, formTokenOf, setUp } from './harness';

const APPLICATIONS = '/account/applications';
const GRANTS = '/account/grants';
const MARKUP = `"'><img src=x>`;

async function start(options, registration) {
  const site = setUp({ mayRegister: () => ({ scopes: ['read'] }), ...options });
  const { consumer } = await site.register(['authorization_code'], { owner: 'demo', ...registration });
  const consent = `/oauth2/authorize?response_type=code&client_id=${encodeURIComponent(consumer.key)}`;
  return { ...site, key: consumer.key, consent };
}

describe('a form', () => {
  const tokenFrom = async (site, target, user) => formTokenOf(await site.visit(target, user));
  const FORGERIES = {
    'no token': async () => ({}),
    "another user's token": async (site, target) => ({ token: await tokenFrom(site, target, 'other') }),
    "another address's token": async (site, target) => ({
      token: await tokenFrom(site, `${target}&scope=read`),
    }),
    'an old token': async (site, target) => ({ token: await tokenFrom(site, target), at: site.pass(3600) }),
    "another site's page": async (site, target) => ({
      token: await tokenFrom(site, target),
      from: 'cross-site',
    }),
  };

  it.each(Object.keys(FORGERIES))('with %s changes nothing', async (name) => {
    const site = await start();
    await site.issuer.issueBearerToken({ consumerKey: site.key, user: 'demo', lifetimeSeconds: 86_400 });
    for (const target of [site.consent, `${APPLICATIONS}?x`, `${GRANTS}?x`]) {
      const { token, from } = await FORGERIES[name](site, target);
      const fields = { form_token: token, decision: 'allow', intent: 'delete', key: site.key };
      expect((await site.post(target, fields, { 'x-user': 'demo', 'sec-fetch-site': from })).status).toBe(
        403,
      );
    }
    expect(await site.issuer.listGrants('demo')).toHaveLength(1);
  });

  it('works once after a double click is over, and never from the query', async () => {
    const { visit, post, pass, consent } = await start();
    const fields = { form_token: formTokenOf(await visit(consent)), decision: 'allow' };
    expect((await visit(`${consent}&${new URLSearchParams(fields)}`)).status).toBe(200);
    const send = async () => (await post(consent, fields, { 'x-user': 'demo' })).status;
    expect([await send(), await send()]).toEqual([303, 303]);
    pass(10);
    expect(await send()).toBe(403);
  });
});

it('escapes every name, and forbids framing, scripts and caching', async () => {
  const site = await start(
    { scopes: { read: MARKUP, write: 'Write' } },
    { name: MARKUP, key: MARKUP, owner: MARKUP },
  );
  await site.issuer.issueBearerToken({ consumerKey: site.key, user: MARKUP });
  const device = await site.register(['three_legged'], { name: MARKUP });
  const { fields } = await site.sendSigned('/oauth/request_token', device, undefined, {
    oauth_callback: 'oob',
  });
  const pages = [
    await site.visit(site.consent, MARKUP),
    await site.visit(GRANTS, MARKUP),
    await site.submit(APPLICATIONS, { intent: 'reset', key: site.key }, MARKUP),
    await site.submit(
      APPLICATIONS,
      { intent: 'create', name: MARKUP, callbacks: `</textarea>${MARKUP}` },
      MARKUP,
    ),
    await site.submit(`/oauth/authorize?oauth_token=${fields.oauth_token}`, { decision: 'allow' }),
  ];
  for (const { body, headers } of pages) {
    expect(body).toContain('&#34;&#39;&#62;&#60;img');
    expect(body).not.toContain('<img');
    expect(headers).toMatchObject({ 'x-frame-options': 'DENY', 'cache-control': 'no-store' });
    expect(headers['content-security-policy']).toMatch(/^default-src 'none';.*frame-ancestors 'none'$/);
  }
});

it("protects an app's own page like the built-in one", async () => {
  const consent = ({ consumer, formToken }) =>
    `${consumer.name} <input name="form_token" value="${formToken}">`;
  const site = await start({ pages: { consent } });
  expect(await site.visit(site.consent)).toMatchObject({
    body: expect.stringMatching(/^Printer </),
    headers: { 'content-security-policy': "frame-ancestors 'none'" },
  });
  expect((await site.submit(site.consent, { decision: 'allow' })).fields.code).toBeDefined();
});

it('calls mayGrant again when the consent form is submitted', async () => {
  const answers = [true, false];
  const { submit, consent } = await start({ mayGrant: () => answers.shift() });
  expect((await submit(consent, { decision: 'allow' })).status).toBe(403);
});

describe('"my applications"', () => {
  const draft = { intent: 'create', name: 'Frame', kind: 'oauth2', callbacks: CALLBACK, scope: 'read' };

  it.each([
    ['oauth1', { flows: ['three_legged'], type: 'confidential' }],
    ['oauth2', { flows: ['authorization_code', 'refresh_token'], type: 'confidential' }],
    ['oauth2_public', { flows: ['authorization_code', 'refresh_token'], type: 'public' }],
  ])('creates an application of the kind %s, and shows a secret once', async (kind, expected) => {
    const { issuer, submit, visit } = await start();
    const { body } = await submit(APPLICATIONS, { ...draft, kind, flows: 'password' }, 'maker');
    expect(await issuer.listConsumers('maker')).toMatchObject([{ ...expected, scopes: ['read'] }]);
    expect(body.includes('consumer-secret')).toBe(expected.type === 'confidential');
    expect((await visit(APPLICATIONS, 'maker')).body).not.toContain('consumer-secret');
  });

  it.each([{ scope: 'write' }, { kind: 'constructor' }, { callbacks: 'javascript:alert(1)' }])(
    'refuses %j and keeps the form input',
    async (change) => {
      const { issuer, submit } = await start();
      const { status, body } = await submit(APPLICATIONS, { ...draft, ...change }, 'maker');
      expect([status, await issuer.listConsumers('maker')]).toEqual([400, []]);
      expect(body).toMatch(/role="alert"[^>]*>\w.*value="Frame"/s);
    },
  );

  it('does not allow registration without mayRegister', async () => {
    const { submit } = await start({ mayRegister: undefined });
    expect((await submit(APPLICATIONS, draft)).status).toBe(403);
  });

  it.each([
    ['reset', 200],
    ['delete', 303],
  ])('lets only the owner %s an application', async (intent, status) => {
    const { submit, key } = await start();
    expect((await submit(APPLICATIONS, { intent, key }, 'other')).status).toBe(404);
    expect((await submit(APPLICATIONS, { intent, key })).status).toBe(status);
  });
});
