import { bodyParser } from '@koa/bodyparser';
import { createIssuer } from 'oauth-warden/issuer';
import { frameworks, serve } from '../support/frameworks';
import { oauthClient } from './oauth-client';

const CALLBACK = 'https://app.example.com/done?a=b%20c';
const cases = frameworks.flatMap((framework) =>
  [false, true].map((isParsed) => ({ ...framework, isParsed })),
);

async function start(framework, options = {}) {
  const { kind, library, isParsed, createGuard } = framework;
  const issuer = createIssuer({
    oauth1: {},
    oauth2: {},
    signedInUser: ({ native }) => native.get('x-user'),
    signInUrl: () => '/sign-in',
    ...options,
  });
  const policy =
    kind === 'koa'
      ? (ctx, next) => ctx.set('content-security-policy', 'img-src *') ?? next()
      : (_, res, next) => res.set('content-security-policy', 'img-src *') && next();
  const parsers = isParsed ? [kind === 'koa' ? bodyParser() : library.urlencoded({ extended: true })] : [];
  const served = await serve(framework, [policy, ...parsers, issuer[kind](), createGuard(issuer.lookups)()], {
    trustProxy: true,
  });
  const flows = ['three_legged', 'client_credentials'];
  const { consumer, secret } = await issuer.registerConsumer({
    owner: 'owner',
    name: 'Printer',
    flows,
    callbacks: [CALLBACK],
  });
  const askForToken = (headers = {}, more = {}) =>
    fetch(`${served.url}/oauth2/token`, {
      method: 'POST',
      headers,
      body: new URLSearchParams({
        grant_type: 'client_credentials',
        client_id: consumer.key,
        client_secret: secret,
        ...more,
      }),
    });
  return { ...served, askForToken, keys: { consumerKey: consumer.key, consumerSecret: secret } };
}

describe.each(cases)('$name, after a body parser: $isParsed', (framework) => {
  it('serves the three-legged flow, and the guard accepts the token', async () => {
    const { url, keys } = await start(framework);
    const app = oauthClient(keys, `${url}/oauth/request_token`, `${url}/oauth/access_token`, CALLBACK);
    const temporary = await app.requestToken();
    const [address, headers] = [
      `${url}/oauth/authorize?oauth_token=${temporary.token}`,
      { 'x-user': 'demo' },
    ];
    const page = await fetch(address, { headers });
    expect(page.headers.get('content-type')).toBe('text/html; charset=utf-8');
    expect(page.headers.get('content-security-policy')).toMatch(/^img-src \*, default-src/);
    const body = new URLSearchParams({
      decision: 'allow',
      form_token: /form_token" value="(\w+)/.exec(await page.text())[1],
    });
    const answer = await fetch(address, { method: 'POST', headers, body, redirect: 'manual' });
    const access = await app.accessToken(
      temporary,
      new URL(answer.headers.get('location')).searchParams.get('oauth_verifier'),
    );
    expect((await app.get(`${url}/photos`, access)).user).toBe('demo');
  });

  it("serves OAuth 2 within its body limit, and trusts the app's proxy about TLS", async () => {
    const { url, askForToken } = await start(framework);
    const { access_token } = await (await askForToken()).json();
    expect((await fetch(url, { headers: { authorization: `Bearer ${access_token}` } })).status).toBe(200);
    expect((await askForToken({}, { padding: 'x'.repeat(66_000) })).status).toBe(413);
    const outside = { 'x-forwarded-host': 'auth.example.com' };
    expect((await askForToken(outside)).status).toBe(400);
    expect((await askForToken({ ...outside, 'x-forwarded-proto': 'https' })).status).toBe(200);
  });

  it.each([new Error('down'), 'route', undefined])(
    "passes a hook's %p to the error handler",
    async (thrown) => {
      const { askForToken, errors } = await start(framework, { tokenFields: () => Promise.reject(thrown) });
      expect([(await askForToken()).status, errors.length]).toEqual([500, 1]);
    },
  );
});
