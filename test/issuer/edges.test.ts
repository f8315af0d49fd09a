// Races, stolen codes and unusual clients, against a server on loopback.
import { CALLBACK, formOf, PASSWORD, setUp, statusesOf } from '../../packages/issuer/test/harness';
import { frameworks, serve } from '../support/frameworks';

function start(options) {
  let served;
  return setUp(options, async (issuer, { method, scheme, host, target, headers, body }) => {
    const { url } = await (served ??= serve(frameworks[1], [issuer.express()], { trustProxy: true }));
    const reply = await fetch(url + target, {
      method,
      headers: { ...headers, 'x-forwarded-proto': scheme, 'x-forwarded-host': host },
      body,
      redirect: 'manual',
    });
    return { status: reply.status, headers: Object.fromEntries(reply.headers), body: await reply.text() };
  });
}

/** Holds the next call of the store that `fits`, until it is released. */
function hold(store, method, fits) {
  const original = store[method];
  return new Promise((reached) => {
    store[method] = async (...args) => {
      if (fits(...args)) {
        store[method] = original;
        await new Promise((release) => reached(release));
      }
      return original(...args);
    };
  });
}

it('issues no token that its user cannot revoke, if two exchanges race as the request token expires', async () => {
  const { issuer, store, register, sendSigned, submit, callSigned, pass } = start();
  const client = await register(['three_legged']);
  const token = (await sendSigned('/oauth/request_token', client, undefined, { oauth_callback: CALLBACK }))
    .fields;
  const { oauth_verifier } = (
    await submit(`/oauth/authorize?oauth_token=${token.oauth_token}`, { decision: 'allow' })
  ).fields;
  const exchange = () => sendSigned('/oauth/access_token', client, token, { oauth_verifier });

  pass(599);
  const [atSwap, early] = [hold(store, 'swap', (key) => key.includes(':grant:')), exchange()];
  const releaseEarly = await atSwap;
  const [atIndex, late] = [hold(store, 'addMember', () => true), exchange()];
  const releaseLate = await atIndex;
  pass(1);
  releaseLate();
  expect((await late).status).toBe(401);
  releaseEarly();
  const { fields } = await early;

  await issuer.revokeGrants('demo');
  expect((await callSigned(client, fields)).ok).toBe(false);
});

describe('an already used code', () => {
  // RFC 7636 appendix B.
  const VERIFIER = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
  const PKCE = {
    code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM',
    code_challenge_method: 'S256',
  };

  it.each([
    ['leaves the grant alone without its verifier', 'public', PKCE, undefined, true],
    ['leaves the grant alone with a wrong verifier', 'public', PKCE, 'x'.repeat(43), true],
    ['revokes the grant with its verifier', 'public', PKCE, VERIFIER, false],
    ['revokes the grant where it had no challenge', 'confidential', undefined, undefined, false],
  ])('%s', async (_, type, pkce, verifier, opens) => {
    const { register, submit, post, callWithBearer } = start();
    const { consumer, secret: client_secret } = await register(['authorization_code'], { type });
    const client_id = consumer.key;
    const page = `/oauth2/authorize?${formOf({ response_type: 'code', client_id, ...pkce })}`;
    const { code } = (await submit(page, { decision: 'allow' })).fields;
    const redeem = (code_verifier) =>
      post('/oauth2/token', {
        grant_type: 'authorization_code',
        client_id,
        client_secret,
        code,
        code_verifier,
      });

    const { access_token } = (await redeem(pkce && VERIFIER)).fields;
    expect((await redeem(verifier)).problem).toBe('invalid_grant');
    expect((await callWithBearer(access_token)).ok).toBe(opens);
  });
});

it.each([
  ['printer', 'ab+cd/ef=='],
  ['a+b', 'c%41d'],
])(
  'accepts HTTP Basic that is not form-encoded, as curl and requests send it: %s:%s',
  async (key, secret) => {
    const { register, post } = start();
    await register(['client_credentials'], { key, secret });
    const ask = (text, more) =>
      post(
        '/oauth2/token',
        { grant_type: 'client_credentials', ...more },
        { authorization: `Basic ${btoa(text)}` },
      );
    const replies = [
      await ask(`${key}:${secret}`),
      await ask(`${key}:${secret}`, { client_id: key }),
      await ask(`${encodeURIComponent(key)}:${encodeURIComponent(secret)}`, { client_id: key }),
      await ask(`${key}:${secret}`, { client_id: 'another' }),
      await ask(`${key}:${secret}+`),
      await ask(`${key}:`),
    ];
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 400, 401, 401]);
  },
);

it('does not let an owner accumulate secrets, since a signature is tried against each', async () => {
  const { register, submit, pass } = start();
  const { consumer } = await register(['three_legged'], { owner: 'demo' });
  const reset = (grace_seconds) =>
    submit('/account/applications', { intent: 'reset', key: consumer.key, grace_seconds });
  const replies = [];
  for (let count = 0; count < 6; count++) replies.push(await reset(3600));
  expect(statusesOf(replies)).toEqual([200, 200, 200, 200, 400, 400]);
  expect(replies[5].body).toContain('without a grace period');
  pass(1);
  expect([(await reset(0)).status, (await reset(3600)).status]).toEqual([200, 200]);
});

it('counts wrong passwords together for names with a capital and a lowercase sharp s', async () => {
  const { register, post } = start({ passwordThrottle: { maxFailures: 1 } });
  const { consumer, secret: client_secret } = await register(['password']);
  const guess = (username) =>
    post('/oauth2/token', {
      grant_type: 'password',
      client_id: consumer.key,
      client_secret,
      username,
      password: 'no',
    });
  expect([(await guess('weiß')).status, (await guess('WEIẞ')).status]).toEqual([400, 429]);
});

describe('a user whom findUser does not find', () => {
  const findUser = () => undefined;

  it('gets no token for a password', async () => {
    const { issuer, register, post, sendSigned } = start({ findUser });
    const client = await register(['password', 'xauth']);
    const { consumer, secret: client_secret } = client;
    const replies = [
      await post('/oauth2/token', {
        grant_type: 'password',
        client_id: consumer.key,
        client_secret,
        username: 'demo',
        password: PASSWORD,
      }),
      await sendSigned(
        '/oauth/access_token',
        client,
        undefined,
        {},
        {
          headers: { 'content-type': 'application/x-www-form-urlencoded' },
          body: formOf({ x_auth_mode: 'client_auth', x_auth_username: 'demo', x_auth_password: PASSWORD }),
        },
      ),
    ];
    expect(replies.map(({ status }) => status)).toEqual([400, 403]);
    expect(await issuer.listGrants('demo')).toEqual([]);
  });

  it('cannot consent', async () => {
    const { register, submit } = start({ findUser });
    const { consumer } = await register(['implicit']);
    const page = `/oauth2/authorize?response_type=token&client_id=${consumer.key}`;
    expect((await submit(page, { decision: 'allow' })).problem).toBe('access_denied');
  });
});

it('revokes a grant whose refresh token is reused while its user is suspended', async () => {
  let isSuspended = false;
  const { register, post, callWithBearer } = start({ findUser: (id) => (isSuspended ? null : id) });
  const { consumer, secret: client_secret } = await register(['password', 'refresh_token']);
  const token = async (fields) =>
    (await post('/oauth2/token', { client_id: consumer.key, client_secret, ...fields })).fields;
  const refresh = ({ refresh_token }) => token({ grant_type: 'refresh_token', refresh_token });
  const first = await token({ grant_type: 'password', username: 'demo', password: PASSWORD });
  const second = await refresh(first);

  isSuspended = true;
  expect((await refresh(second)).error).toBe('invalid_grant');
  isSuspended = false;
  expect((await callWithBearer(second.access_token)).ok).toBe(true);

  isSuspended = true;
  await refresh(first);
  isSuspended = false;
  expect((await callWithBearer(second.access_token)).ok).toBe(false);
});

it('responds with 503 on the signed endpoints while the store fails, and does not reveal the cause', async () => {
  const { store, register, sendSigned } = start();
  const client = await register(['three_legged']);
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  store.failure = () => new Error('disk full');
  const { status, body } = await sendSigned('/oauth/request_token', client, undefined, {
    oauth_callback: 'oob',
  });
  warn.mockRestore();
  expect([status, body.includes('disk')]).toEqual([503, false]);
});

it('lets an OAuth 1 token have a scope that its consumer only implies, and no more', async () => {
  const { issuer, register, callSigned } = start({ impliedScopes: { write: ['read'] } });
  const client = await register(['three_legged'], { scopes: ['write'] });
  const token = await issuer.issueOAuth1Token({ consumerKey: client.consumer.key, scopes: ['read'] });
  expect((await callSigned(client, token)).principal.scopes).toEqual(['read']);
});
