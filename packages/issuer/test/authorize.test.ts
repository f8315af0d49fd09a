import { quietly, startClient } from './client';
import { CALLBACK, formTokenOf, HOST } from './harness';

describe('a callback on a loopback address', () => {
  it.each([
    ['http://127.0.0.1/cb', 'http://127.0.0.1:51004/cb', true],
    ['http://127.0.0.1:8000/cb?a=b', 'http://127.0.0.1:51004/cb?a=b', true],
    ['http://127.0.0.1:8000/cb', 'http://127.0.0.1/cb', true],
    ['http://[::1]/cb', 'http://[::1]:61023/cb', true],
    ['http://127.0.0.1', 'http://127.0.0.1:51004', true],
    ['http://127.0.0.1/cb', 'http://127.0.0.1:51004/other', false],
    ['http://127.0.0.1/cb', 'http://127.0.0.2:51004/cb', false],
    ['http://127.0.0.1/cb', 'http://127.0.0.1:99999/cb', false],
    ['http://127.0.0.1/cb', 'http://127.0.0.1:1@app.example.com/cb', false],
    ['http://127.0.0.1/cb', 'http://127.0.0.1:1:2/cb', false],
    ['http://127.0.0.1/cb', 'http://127.0.0.1:51004/cb#x', false],
    ['http://localhost/cb', 'http://localhost:51004/cb', false],
    ['https://127.0.0.1/cb', 'https://127.0.0.1:51004/cb', false],
  ])('%s matches %s: %p', async (registered, redirect_uri, isTaken) => {
    const { visit, pageOf, register, sendSigned } = await startClient({}, { callbacks: [registered] });
    const device = await register(['three_legged'], { callbacks: [registered] });
    const replies = [
      await visit(pageOf({ redirect_uri })),
      await sendSigned('/oauth/request_token', device, undefined, { oauth_callback: redirect_uri }),
    ];
    expect(replies.map(({ status }) => status)).toEqual(isTaken ? [200, 200] : [400, 400]);
  });

  it('gets the code on its port, and redeems it with that port only', async () => {
    const { submit, pageOf, code, redeem } = await startClient({}, { callbacks: ['http://127.0.0.1/cb'] });
    const asked = { redirect_uri: 'http://127.0.0.1:51004/cb' };
    const { headers, fields } = await submit(pageOf(asked), { decision: 'allow' });
    expect(headers.location).toMatch(/^http:\/\/127\.0\.0\.1:51004\/cb\?code=/);
    expect((await redeem(fields.code, asked)).status).toBe(200);
    expect((await redeem(await code(asked), { redirect_uri: 'http://127.0.0.1/cb' })).problem).toBe(
      'invalid_grant',
    );
  });
});

describe('an error of the authorize endpoint', () => {
  const mayRegister = () => ({ scopes: [] });
  const failing = (store, kind) => (store.failure = (_, key) => key.includes(kind) && new Error('disk full'));
  const ERRORS = {
    invalid_scope: [400, ({ visit, pageOf }) => visit(pageOf({ scope: 'admin' }))],
    access_denied: [403, ({ visit, pageOf }) => visit(pageOf({ scope: 'write' }))],
    temporarily_unavailable: [
      503,
      ({ submit, pageOf, store }) =>
        failing(store, ':code:') && quietly(() => submit(pageOf({ scope: 'read' }), { decision: 'allow' })),
    ],
  };
  const start = (options) => startClient({ mayGrant: ({ scopes }) => !scopes.includes('write'), ...options });
  const linkOf = ({ body }) => new URL(/href="([^"]+)"/.exec(body)[1].replaceAll('&#38;', '&'));

  describe.each(Object.entries(ERRORS))('%s', (error, [status, cause]) => {
    const sentBack = { error, state: 's', iss: `https://${HOST}` };

    it('is redirected to the client', async () => {
      expect(await cause(await start())).toMatchObject({ status: 303, fields: sentBack });
    });

    it('is returned through a link if users register consumers and this user has not authorized this one', async () => {
      const site = await start({ mayRegister });
      const other = await site.register(['password']);
      await site.issuer.issueBearerToken({ consumerKey: other.consumer.key, user: 'demo' });
      await site.issuer.issueBearerToken({ consumerKey: site.key, user: 'another' });
      const page = await cause(site);
      expect([page.status, page.headers.location]).toEqual([status, undefined]);
      expect(page.body).toMatch(new RegExp(`<code>${error}</code>.*<strong>app.example.com</strong>`, 's'));
      expect(linkOf(page).href).toMatch(`${CALLBACK}?`);
      expect(Object.fromEntries(linkOf(page).searchParams)).toMatchObject(sentBack);
    });

    it('is redirected immediately to a consumer that the user has authorized', async () => {
      const site = await start({ mayRegister });
      await site.code({ scope: 'read' });
      expect(await cause(site)).toMatchObject({ status: 303, fields: sentBack });
    });
  });

  it.each([
    ['whose callback it is', ':consumer:', false],
    ['whether the user has allowed it', 'grants-of-user', true],
  ])('is shown as a page if the store cannot say %s', async (_, kind, hasLink) => {
    const { visit, pageOf, store, code } = await start({ mayRegister });
    await code({ scope: 'read' });
    failing(store, kind);
    const { headers, body } = await quietly(() => visit(pageOf({ scope: 'admin' })));
    expect([headers.location, body.includes('href="https:')]).toEqual([undefined, hasLink]);
  });

  it('escapes text supplied by the consumer and the link', async () => {
    const [markup, callback] = [`"><img src=x>`, `${CALLBACK}?a='&quot;`];
    const { visit, pageOf } = await startClient({ mayRegister }, { name: markup, callbacks: [callback] });
    const page = await visit(pageOf({ scope: 'admin', state: markup }));
    expect(page.body).toContain('&#34;&#62;&#60;img src=x&#62;');
    expect(page.body).toContain(`href="${CALLBACK}?a=&#39;&#38;quot;&#38;error=invalid_scope`);
    expect(page.body).not.toContain('<img');
  });

  it("can be shown on the app's own page", async () => {
    const leaving = ({ error, destination, url }) => `${error} ${destination} ${url}`;
    const site = await start({ mayRegister, pages: { leaving } });
    expect((await ERRORS.invalid_scope[1](site)).body).toMatch(
      `invalid_scope app.example.com ${CALLBACK}?error=`,
    );
  });

  it('is not triggered by a forged form', async () => {
    const { post, pageOf } = await start();
    expect((await post(pageOf({ scope: 'read' }), { decision: 'allow' }, { 'x-user': 'demo' })).status).toBe(
      403,
    );
  });
});

it.each([{ scopes: ['read', 'write', 'admin'] }, { callbacks: ['https://other.example.com/'] }])(
  'refuses consent for a consumer that was changed to %j while the page was open',
  async (changes) => {
    const { visit, post, pageOf, issuer, key } = await startClient();
    const form_token = formTokenOf(await visit(pageOf()));
    await issuer.updateConsumer(key, changes);
    const { status, body } = await post(pageOf(), { form_token, decision: 'allow' }, { 'x-user': 'demo' });
    expect([status, body.includes('has changed'), await issuer.listGrants('demo')]).toEqual([403, true, []]);
  },
);

it.each([{ client_secret: 'wrong' }, { client_secret: undefined }, { client_id: 'unknown' }])(
  'responds to %j in an introspection form with 401',
  async (fields) => {
    expect(await (await startClient()).postTo('introspect', { token: 'any', ...fields })).toMatchObject({
      status: 401,
      problem: 'invalid_client',
      headers: { 'www-authenticate': 'Basic realm="api"' },
    });
  },
);

it.each([
  [{ grant_type: 'two words' }, 'invalid_request'],
  [{ grant_type: 'urn:example:other' }, 'unsupported_grant_type'],
  [{ grant_type: 'client_credentials', scope: ' ' }, 'invalid_scope'],
  [{ grant_type: 'password', scope: '"read"' }, 'invalid_scope'],
  [{ grant_type: 'password', username: 'demo' }, 'invalid_request'],
  [{ grant_type: 'refresh_token' }, 'invalid_request'],
  [{ grant_type: 'refresh_token', refresh_token: 'unknown' }, 'invalid_grant'],
  [{ grant_type: 'authorization_code', code: 'é' }, 'invalid_request'],
])('refuses the token request %j with %s', async (fields, problem) => {
  expect(await (await startClient()).token(fields)).toMatchObject({ status: 400, problem });
});
