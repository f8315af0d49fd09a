import { FORM } from '../../../test/support/plain-oauth1';
import { CALLBACK, formOf, formTokenOf, PASSWORD, setUp, statusesOf, together } from './harness';

async function start(options = {}, flows = ['three_legged']) {
  const site = setUp(options);
  const client = await site.register(flows);
  const ask = (protocol = { oauth_callback: CALLBACK }, query = '') =>
    site.sendSigned(`/oauth/request_token${query}`, client, undefined, protocol);
  const pageOf = (token) => `/oauth/authorize?oauth_token=${token.oauth_token}`;
  const exchange = (token, oauth_verifier, by = client) =>
    site.sendSigned('/oauth/access_token', by, token, { oauth_verifier });
  async function allowed(query) {
    const token = (await ask(undefined, query)).fields;
    const { fields } = await site.submit(pageOf(token), { decision: 'allow' });
    return [token, fields.oauth_verifier];
  }
  const accessToken = async (query) => (await exchange(...(await allowed(query)))).fields;
  return { ...site, client, ask, pageOf, exchange, allowed, accessToken };
}

describe('the three-legged flow', () => {
  it('issues a non-expiring token that acts for the user, with the requested scopes', async () => {
    const { client, accessToken, callSigned, pass } = await start();
    const token = await accessToken('?scope=read');
    expect(Object.keys(token)).toEqual(['oauth_token', 'oauth_token_secret']);
    pass(20 * 365 * 86_400);
    expect((await callSigned(client, token)).principal).toEqual({
      scheme: 'oauth1',
      consumer: { key: client.consumer.key, data: client.consumer },
      user: 'demo',
      scopes: ['read'],
    });
  });

  it.each([
    [undefined, 'parameter_absent'],
    ['https://other.example.com/done', 'parameter_rejected'],
    [`${CALLBACK}/../elsewhere`, 'parameter_rejected'],
    [`${CALLBACK}x`, 'parameter_rejected'],
    [`${CALLBACK}?a#b`, 'parameter_rejected'],
    [`${CALLBACK}?a\r\nSet-Cookie: b`, 'parameter_rejected'],
    ['https://app.example.com@other.example.com/done', 'parameter_rejected'],
    ['OOB', 'parameter_rejected'],
  ])('refuses the callback %j', async (oauth_callback, problem) => {
    expect(await (await start()).ask({ oauth_callback })).toMatchObject({ status: 400, problem });
  });

  it("keeps the callback's own query, and ignores a callback sent by the browser", async () => {
    const { ask, submit, pageOf } = await start();
    const token = (await ask({ oauth_callback: `${CALLBACK}?x=a%20b+c` })).fields;
    const { headers } = await submit(`${pageOf(token)}&oauth_callback=https://other.example.com`, {
      decision: 'allow',
    });
    expect(headers.location.split('&oauth_verifier=')[0]).toBe(
      `${CALLBACK}?x=a%20b+c&oauth_token=${token.oauth_token}`,
    );
  });

  it('asks for consent only for the token in the URL', async () => {
    const { ask, post } = await start();
    const { oauth_token } = (await ask()).fields;
    expect((await post('/oauth/authorize', { oauth_token }, { 'x-user': 'demo' })).status).toBe(400);
  });

  it('shows the verifier for oob', async () => {
    const { ask, submit, pageOf, exchange } = await start();
    const token = (await ask({ oauth_callback: 'oob' })).fields;
    const { body } = await submit(pageOf(token), { decision: 'allow' });
    expect((await exchange(token, /id="verifier">(\d{8})</.exec(body)[1])).status).toBe(200);
  });

  it('refuses an unregistered scope, a wrong secret and a replay', async () => {
    const { ask, client, sign, send } = await start();
    expect((await ask(undefined, '?scope=admin')).problem).toBe('parameter_rejected');
    expect((await ask({ oauth_callback: 'oob', secret: 'wrong' })).problem).toBe('signature_invalid');
    const request = sign(client, undefined, { target: '/oauth/request_token' }, { oauth_callback: 'oob' });
    expect([(await send(request)).status, (await send(request)).problem]).toEqual([200, 'nonce_used']);
  });

  it('never lets a request token access a resource, or an access token be exchanged', async () => {
    const { client, allowed, exchange, callSigned } = await start();
    const [token, verifier] = await allowed();
    expect((await callSigned(client, token)).problem).toBe('token_rejected');
    const access = (await exchange(token, verifier)).fields;
    expect((await callSigned(client, token)).problem).toBe('token_rejected');
    expect((await exchange(access, verifier)).problem).toBe('token_rejected');
  });

  it('issues one access token for concurrent exchanges, and none later', async () => {
    const { client, allowed, exchange, callSigned } = await start();
    const handedIn = await allowed();
    const replies = await together(4, () => exchange(...handedIn));
    expect(statusesOf(replies)).toEqual([200, 401, 401, 401]);
    expect((await exchange(...handedIn)).problem).toBe('token_used');
    expect((await callSigned(client, replies.find(({ status }) => status === 200).fields)).ok).toBe(true);
  });

  it('allows two wrong verifiers', async () => {
    const { allowed, exchange } = await start();
    const [token, verifier] = await allowed();
    await together(2, () => exchange(token, 'wrong'));
    expect((await exchange(token, undefined)).problem).toBe('parameter_absent');
    expect((await exchange(token, verifier)).status).toBe(200);
  });

  it('checks only three of many concurrent guesses', async () => {
    const { allowed, exchange } = await start();
    const [token, verifier] = await allowed();
    const replies = await together(20, (index) => exchange(token, index === 19 ? verifier : `guess${index}`));
    expect(replies.filter(({ problem }) => problem === 'verifier_invalid')).toHaveLength(3);
    expect(replies[19].problem).toBe('token_rejected');
  });

  it('lets a request token and its verifier expire', async () => {
    const { ask, allowed, exchange, visit, pageOf, pass } = await start();
    const [waiting, handedIn] = [(await ask()).fields, await allowed()];
    pass(600);
    expect((await visit(pageOf(waiting))).status).toBe(400);
    expect((await exchange(...handedIn)).problem).toBe('token_expired');
  });

  it('refuses an exchange before consent, after denial, after revocation and by another consumer', async () => {
    const { issuer, ask, allowed, exchange, submit, pageOf, register } = await start();
    const token = (await ask()).fields;
    expect((await exchange(token, 'early')).problem).toBe('permission_unknown');
    expect((await submit(pageOf(token), { decision: 'deny' })).fields).toEqual({
      oauth_token: token.oauth_token,
      oauth_problem: 'user_refused',
    });
    expect((await exchange(token, 'late')).problem).toBe('user_refused');
    const handedIn = await allowed();
    expect((await exchange(...handedIn, await register(['three_legged']))).problem).toBe('token_rejected');
    await issuer.revokeGrants('demo');
    expect((await exchange(...handedIn)).problem).toBe('token_revoked');
  });

  it('binds a request token to one user if two authorize it concurrently', async () => {
    const { issuer, ask, visit, post, pageOf } = await start();
    const page = pageOf((await ask()).fields);
    const users = ['one', 'two'];
    const forms = await together(2, (index) => visit(page, users[index]));
    const replies = await together(2, (index) =>
      post(page, { form_token: formTokenOf(forms[index]), decision: 'allow' }, { 'x-user': users[index] }),
    );
    expect(statusesOf(replies)).toEqual([303, 400]);
    expect((await together(2, (index) => issuer.listGrants(users[index]))).flat()).toHaveLength(1);
  });

  it('loses nothing if tokenFields fails, and does not let it overwrite credentials', async () => {
    let fields = {};
    const { allowed, exchange } = await start({ tokenFields: () => fields });
    const handedIn = await allowed();
    fields = { oauth_token: 'mine' };
    await expect(exchange(...handedIn)).rejects.toThrow('tokenFields returned oauth_token');
    fields = { 'a&b': 'c=d é' };
    expect((await exchange(...handedIn)).fields['a&b']).toBe('c=d é');
  });
});

describe('renewal', () => {
  async function expiring() {
    const site = await start({ oauth1: { accessTokenSeconds: 60, renewalSeconds: 600 } });
    const renew = (token, oauth_session_handle = token.oauth_session_handle) =>
      site.sendSigned('/oauth/access_token', site.client, token, { oauth_session_handle });
    return { ...site, renew, token: await site.accessToken() };
  }

  it('replaces an expired token, again and again', async () => {
    const { client, token, renew, callSigned, pass, issuer } = await expiring();
    let latest = token;
    for (let round = 0; round < 3; round++) {
      pass(599);
      expect((await callSigned(client, latest)).problem).toBe('token_expired');
      latest = (await renew(latest)).fields;
      expect(latest.oauth_expires_in).toBe('60');
      expect((await callSigned(client, latest)).principal.user).toBe('demo');
    }
    expect(await issuer.listGrants('demo')).toHaveLength(1);
  });

  it('revokes the old token, and only one concurrent renewal succeeds', async () => {
    const { client, token, renew, callSigned } = await expiring();
    expect(statusesOf(await together(3, () => renew(token)))).toEqual([200, 401, 401]);
    expect((await callSigned(client, token)).ok).toBe(false);
  });

  it.each([
    ['with a wrong handle', ({ renew, token }) => renew(token, 'wrong')],
    ['too late', ({ renew, token, pass }) => pass(600) && renew(token)],
    ['after revocation', ({ renew, token, issuer }) => issuer.revokeGrants('demo').then(() => renew(token))],
  ])('is refused %s', async (_, attempt) => {
    expect((await attempt(await expiring())).status).toBe(401);
  });
});

describe('Core 1.0', () => {
  it('accepts a registered callback from the browser, and requires consent but no verifier', async () => {
    const { ask, visit, submit, pageOf, exchange } = await start({}, ['core_1_0']);
    const token = (await ask({})).fields;
    expect(token.oauth_callback_confirmed).toBeUndefined();
    expect((await exchange(token)).problem).toBe('permission_unknown');
    expect((await visit(`${pageOf(token)}&oauth_callback=https://other.example.com/done`)).status).toBe(400);
    const { headers } = await submit(`${pageOf(token)}&oauth_callback=${CALLBACK}`, { decision: 'allow' });
    expect(headers.location).toBe(`${CALLBACK}?oauth_token=${token.oauth_token}`);
    expect((await exchange(token)).status).toBe(200);
  });

  it('cannot bypass the verifier of a flow that began as 1.0a', async () => {
    const { allowed, exchange } = await start({}, ['core_1_0', 'three_legged']);
    expect((await exchange((await allowed())[0])).problem).toBe('parameter_absent');
  });
});

describe('xAuth', () => {
  const attempt = { x_auth_mode: 'client_auth', x_auth_username: 'demo', x_auth_password: PASSWORD };
  async function device(options, flows = ['xauth']) {
    const site = await start(options, flows);
    const signIn = (fields = {}, request = {}, protocol = {}) =>
      site.sendSigned('/oauth/access_token', site.client, undefined, protocol, {
        headers: FORM,
        body: formOf({ ...attempt, ...fields }),
        ...request,
      });
    return { ...site, signIn };
  }

  it('issues a token for a password, and enables no other flow', async () => {
    const { client, signIn, callSigned, ask } = await device();
    expect((await callSigned(client, (await signIn()).fields)).principal.user).toBe('demo');
    expect((await ask()).status).toBe(403);
  });

  it.each([
    ['without TLS, on localhost too', 400, [{}, { scheme: 'http', host: 'localhost' }]],
    ['by GET', 405, [{}, { method: 'GET' }]],
    ['in the header', 400, [{}, { body: '' }, attempt]],
    ['in the query', 400, [{}, { body: '', target: `/oauth/access_token?${formOf(attempt)}` }]],
    ['in another mode', 400, [{ x_auth_mode: 'reverse_auth' }]],
    ['under a wrong signature', 401, [{}, {}, { secret: 'wrong' }]],
    ['for a consumer that is not marked', 403, [], ['three_legged']],
  ])('is refused %s, and the password is not checked', async (_, status, args, flows = undefined) => {
    const checkPassword = jest.fn(() => 'demo');
    const { signIn } = await device({ checkPassword, allowHttp: true }, flows);
    expect((await signIn(...args)).status).toBe(status);
    expect(checkPassword).not.toHaveBeenCalled();
  });

  it('checks only five wrong passwords per window, however the username is spelled', async () => {
    const { signIn, pass } = await device();
    const names = ['demo', 'DEMO', ' demo', 'ｄemo', 'démo'];
    const replies = await together(10, (index) =>
      signIn({ x_auth_username: names[index % 5], x_auth_password: 'no' }),
    );
    expect(statusesOf(replies)).toEqual([...Array(5).fill(401), ...Array(5).fill(429)]);
    pass(100);
    expect(await signIn()).toMatchObject({ problem: 'rate_limited', headers: { 'retry-after': '800' } });
    expect((await signIn({ x_auth_username: 'other' })).status).toBe(200);
    pass(800);
    expect((await signIn()).status).toBe(200);
  });

  it('neither counts a correct password nor lets it reset the count', async () => {
    const { signIn } = await device({ passwordThrottle: { maxFailures: 2 } });
    const statuses = [];
    for (const x_auth_password of [PASSWORD, PASSWORD, 'no', PASSWORD, 'no', PASSWORD]) {
      statuses.push((await signIn({ x_auth_password })).status);
    }
    expect(statuses).toEqual([200, 200, 401, 200, 401, 429]);
  });

  it('calls mayGrant, and does not accept `true` as a user id', async () => {
    expect((await (await device({ mayGrant: () => false })).signIn()).status).toBe(403);
    await expect((await device({ checkPassword: () => true })).signIn()).rejects.toThrow(
      "Pass the user's id",
    );
  });
});
