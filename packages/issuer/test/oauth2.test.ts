import { CALLBACK, formOf, HOST, PASSWORD, setUp, statusesOf, together } from './harness';

// RFC 7636 appendix B.
const VERIFIER = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
const PKCE = { code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM', code_challenge_method: 'S256' };
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const USUAL = ['authorization_code', 'refresh_token'];

async function start({ flows = USUAL, options = {}, ...registration } = {}) {
  const site = setUp(options);
  const client = await site.register(flows, registration);
  const postAs = ({ consumer, secret }, path, fields) =>
    site.post(`/oauth2/${path}`, { client_id: consumer.key, client_secret: secret, ...fields });
  const token = (fields) => postAs(client, 'token', fields);
  const pageOf = (query) =>
    `/oauth2/authorize?${formOf({ response_type: 'code', client_id: client.consumer.key, redirect_uri: CALLBACK, state: 'a b&c', ...PKCE, ...query })}`;
  const allow = (query) => site.submit(pageOf(query), { decision: 'allow' });
  const code = async (query) => (await allow(query)).fields.code;
  const redeem = (code, more) =>
    token({
      grant_type: 'authorization_code',
      code,
      redirect_uri: CALLBACK,
      code_verifier: VERIFIER,
      ...more,
    });
  const tokens = async (query) => (await redeem(await code(query))).fields;
  const refresh = ({ refresh_token }, more) => token({ grant_type: 'refresh_token', refresh_token, ...more });
  const opens = async ({ access_token }) => (await site.callWithBearer(access_token)).ok;
  return { ...site, client, postAs, token, pageOf, allow, code, redeem, tokens, refresh, opens };
}

describe('the authorization endpoint', () => {
  it.each([
    { client_id: 'unknown' },
    { client_id: undefined },
    ...[
      `${CALLBACK}/`,
      `${CALLBACK}?x=1`,
      CALLBACK.replace('app', 'APP'),
      CALLBACK.replace('.com', '.com:443'),
    ].map((redirect_uri) => ({ redirect_uri })),
  ])('shows an error and does not redirect for %j', async (query) => {
    const { visit, pageOf } = await start();
    const { status, headers } = await visit(pageOf(query));
    expect([status, headers.location]).toEqual([400, undefined]);
  });

  it.each([
    [{ response_type: undefined }, 'invalid_request'],
    [{ response_type: 'code token' }, 'unsupported_response_type'],
    [{ response_type: 'token' }, 'unauthorized_client'],
    [{ scope: 'read admin' }, 'invalid_scope'],
    [NO_PKCE, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ code_challenge_method: undefined }, 'invalid_request'],
    [{ code_challenge: 'short' }, 'invalid_request'],
  ])("sends a public client's %j back as %s, after sign-in", async (query, error) => {
    const { visit, pageOf } = await start({ type: 'public' });
    expect((await visit(pageOf(query))).fields).toMatchObject({
      error,
      state: 'a b&c',
      iss: `https://${HOST}`,
    });
    expect((await visit(pageOf(query), '')).headers.location).toMatch(/^\/sign-in\?/);
  });

  it('keeps the query of a redirect URI as it is, in a denial too', async () => {
    const redirect_uri = 'com.example.app:/done?a=b+c&d';
    const { submit, pageOf } = await start({ callbacks: [redirect_uri] });
    const { headers } = await submit(pageOf({ redirect_uri, state: undefined }), { decision: 'deny' });
    expect(headers.location).toBe(`${redirect_uri}&error=access_denied&iss=https%3A%2F%2F${HOST}`);
  });

  it('allows omitting redirect_uri only if exactly one is registered', async () => {
    const unnamed = { redirect_uri: undefined };
    const one = await start();
    expect((await one.redeem(await one.code(unnamed), unnamed)).status).toBe(200);
    const two = await start({ callbacks: [CALLBACK, `${CALLBACK}2`] });
    expect((await two.visit(two.pageOf(unnamed))).status).toBe(400);
  });

  it('requires PKCE from a confidential client only with requirePkce', async () => {
    const usual = await start();
    expect((await usual.redeem(await usual.code(NO_PKCE), { code_verifier: undefined })).status).toBe(200);
    const strict = await start({ options: { oauth2: { requirePkce: true } } });
    expect((await strict.visit(strict.pageOf(NO_PKCE))).problem).toBe('invalid_request');
  });

  it('puts an implicit token in the fragment, and no refresh token', async () => {
    const { allow, opens } = await start({ flows: ['implicit', 'refresh_token'] });
    const { headers, fields } = await allow({ response_type: 'token' });
    expect(headers.location).toMatch(`${CALLBACK}#access_token=`);
    expect([fields.refresh_token, await opens(fields)]).toEqual([undefined, true]);
  });
});

describe('a code', () => {
  it.each(['confidential', 'public'])('gives a %s client tokens that last an hour', async (type) => {
    const { redeem, code, callWithBearer, opens, pass } = await start({ type });
    const { fields, headers } = await redeem(await code({ scope: 'read' }));
    expect(fields).toMatchObject({ token_type: 'Bearer', expires_in: 3600, scope: 'read' });
    expect(headers['cache-control']).toBe('no-store');
    pass(3599);
    expect((await callWithBearer(fields.access_token)).principal).toMatchObject({
      user: 'demo',
      scopes: ['read'],
    });
    expect(await opens({ access_token: fields.refresh_token })).toBe(false);
    pass(1);
    expect(await opens(fields)).toBe(false);
  });

  it.each([
    ['a wrong verifier', {}, { code_verifier: 'x'.repeat(43) }, 'invalid_grant'],
    ['no verifier', {}, { code_verifier: undefined }, 'invalid_grant'],
    ['a verifier where there was no challenge', NO_PKCE, {}, 'invalid_grant'],
    ['another redirect URI', {}, { redirect_uri: `${CALLBACK}2` }, 'invalid_grant'],
    ['no redirect URI', {}, { redirect_uri: undefined }, 'invalid_request'],
  ])('is refused and consumed by %s', async (_, query, more, problem) => {
    const { redeem, code, issuer } = await start();
    expect(await redeem(await code(query), more)).toMatchObject({ status: 400, problem });
    expect(await issuer.listGrants('demo')).toEqual([]);
  });

  it('does not let PKCE replace a secret, and cannot be used by another client', async () => {
    const { redeem, code, register } = await start();
    const [issued, other] = [await code(), await register(USUAL)];
    expect((await redeem(issued, { client_secret: undefined })).problem).toBe('invalid_client');
    const asOther = { client_id: other.consumer.key, client_secret: other.secret };
    expect((await redeem(issued, asOther)).problem).toBe('invalid_grant');
    expect((await redeem(issued)).status).toBe(200);
  });

  it('expires', async () => {
    const { redeem, code, pass } = await start();
    const issued = await code();
    pass(60);
    expect((await redeem(issued)).problem).toBe('invalid_grant');
  });

  it('revokes everything issued from it when it is reused, and nothing else', async () => {
    const { redeem, code, tokens, refresh, opens, pass } = await start();
    const [issued, unrelated] = [await code(), await tokens()];
    const later = (await refresh((await redeem(issued)).fields)).fields;
    pass(1000);
    expect((await redeem(issued)).problem).toBe('invalid_grant');
    expect([await opens(later), (await refresh(later)).status, await opens(unrelated)]).toEqual([
      false,
      400,
      true,
    ]);
  });
});

describe('a refresh token', () => {
  it('rotates, and its reuse revokes the whole token family', async () => {
    const { tokens, refresh, opens } = await start();
    const first = await tokens();
    const second = (await refresh(first)).fields;
    expect(second.refresh_token).not.toBe(first.refresh_token);
    expect(await opens(second)).toBe(true);
    expect((await refresh(first)).problem).toBe('invalid_grant');
    expect([await opens(first), await opens(second), (await refresh(second)).status]).toEqual([
      false,
      false,
      400,
    ]);
  });

  it.each([
    ['code', async ({ code, redeem }) => redeem.bind(null, await code(), {})],
    ['refresh token', async ({ tokens, refresh }) => refresh.bind(null, await tokens(), {})],
  ])('or a %s succeeds only once in a race, and the resulting tokens are revoked', async (_, prepare) => {
    const site = await start();
    const replies = await together(3, await prepare(site));
    expect(statusesOf(replies)).toEqual([200, 400, 400]);
    expect(await site.opens(replies.find(({ status }) => status === 200).fields)).toBe(false);
  });

  it('narrows the scope of one access token, and never widens it', async () => {
    const { tokens, refresh } = await start({
      options: { impliedScopes: { write: ['read'] } },
      scopes: ['write', 'admin'],
    });
    const first = await tokens({ scope: 'write' });
    expect((await refresh(first, { scope: 'admin' })).problem).toBe('invalid_scope');
    const narrow = (await refresh(first, { scope: 'read' })).fields;
    expect([narrow.scope, (await refresh(narrow)).fields.scope]).toEqual(['read', 'write']);
  });

  it('stays valid as long as it is in use', async () => {
    const { tokens, refresh, pass } = await start({ options: { oauth2: { refreshTokenSeconds: 10_000 } } });
    let latest = await tokens();
    for (const seconds of [9999, 9999]) latest = pass(seconds) && (await refresh(latest)).fields;
    expect(latest.refresh_token).toBeDefined();
    pass(10_000);
    expect((await refresh(latest)).problem).toBe('invalid_grant');
  });

  it('is not issued to a client without that flow', async () => {
    const { tokens } = await start({ flows: ['authorization_code'] });
    expect(Object.keys(await tokens())).toEqual(['access_token', 'token_type', 'expires_in', 'scope']);
  });

  it('is not treated as reused if the store receives the same swap twice', async () => {
    const { tokens, refresh, opens, store } = await start();
    const [first, { swap }] = [await tokens(), store];
    store.swap = (...args) => swap(...args).then(() => swap(...args));
    expect(await opens((await refresh(first)).fields)).toBe(true);
  });

  it('cannot restore a grant that is revoked while the token is being redeemed', async () => {
    const site = await start({
      options: {
        tokenFields: async ({ flow }) =>
          void (flow === 'refresh_token' && (await site.issuer.revokeGrants('demo'))),
      },
    });
    expect((await site.refresh(await site.tokens())).problem).toBe('invalid_grant');
    expect(await site.issuer.listGrants('demo')).toEqual([]);
  });

  it.each(['bearer-token', 'refresh-token', 'grants-of-user', ':grant:'])(
    'survives a failed write of %s',
    async (kind) => {
      const { tokens, refresh, store } = await start();
      const first = await tokens();
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      store.failure = (method, key) => method !== 'get' && key.includes(kind) && new Error('disk full');
      const { status, body, headers } = await refresh(first);
      expect([status, headers['retry-after'], body.includes('disk')]).toEqual([503, '1', false]);
      expect(warn.mock.calls[0][0]).toContain('disk full');
      warn.mockRestore();
      store.failure = undefined;
      expect((await refresh(first)).status).toBe(200);
    },
  );
});

describe('the token endpoint', () => {
  const own = { grant_type: 'client_credentials' };
  const byPassword = { grant_type: 'password', username: 'demo', password: PASSWORD };
  const basic = (text) => ({ authorization: `Basic ${btoa(text)}` });

  it('issues client credentials tokens without a user or a refresh token', async () => {
    const { token, callWithBearer } = await start({ flows: ['client_credentials', 'refresh_token'] });
    const { fields } = await token(own);
    const { principal } = await callWithBearer(fields.access_token);
    expect([fields.refresh_token, principal.user, principal.scopes]).toEqual([
      undefined,
      undefined,
      ['read', 'write'],
    ]);
    expect((await token({ ...own, scope: 'admin' })).problem).toBe('invalid_scope');
  });

  it.each([
    [own, 'unauthorized_client'],
    [byPassword, 'unauthorized_client'],
    [{ grant_type: 'implicit' }, 'unsupported_grant_type'],
    [{ grant_type: 'constructor' }, 'unsupported_grant_type'],
    [{}, 'invalid_request'],
  ])('refuses %j with %s', async (fields, problem) => {
    expect(await (await start()).token(fields)).toMatchObject({ status: 400, problem });
  });

  it('decodes HTTP Basic, and accepts only one authentication method per request', async () => {
    const { post, token } = await start({ flows: ['client_credentials'], key: 'a:b', secret: 'c d+é' });
    const right = basic('a%3Ab:c+d%2B%C3%A9');
    expect((await post('/oauth2/token', own, right)).status).toBe(200);
    expect(await post('/oauth2/token', own, basic('a%3Ab:%'))).toMatchObject({
      status: 401,
      problem: 'invalid_client',
      headers: { 'www-authenticate': 'Basic realm="api"' },
    });
    expect((await post('/oauth2/token', { ...own, client_secret: 'x' }, right)).problem).toBe(
      'invalid_request',
    );
    expect((await post('/oauth2/token', { ...own, client_id: 'x' }, right)).problem).toBe('invalid_request');
    expect((await post('/oauth2/token?client_secret=x', own, right)).problem).toBe('invalid_request');
    expect((await token({ ...own, client_secret: 'wrong' })).problem).toBe('invalid_client');
  });

  it('refuses GET, JSON, a repeated parameter, a large body and plain HTTP', async () => {
    const { send, client } = await start({ flows: ['client_credentials'] });
    const body = formOf({ ...own, client_id: client.consumer.key, client_secret: client.secret });
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const changes = [
      {},
      { method: 'GET' },
      { headers: { 'content-type': 'application/json' } },
      { body: `${body}&scope=read&scope=write` },
      { body: `${body}&x=${'x'.repeat(70_000)}` },
      { scheme: 'http' },
      { host: 'a/b' },
    ];
    const replies = await together(7, (index) =>
      send({ method: 'POST', target: '/oauth2/token', headers, body, ...changes[index] }),
    );
    expect(replies.map(({ status }) => status)).toEqual([200, 405, 400, 400, 413, 400, 400]);
  });

  it('passes any password to the app unchanged, and throttles wrong ones', async () => {
    const password = 'p%41 +\u{1F511}';
    const { token } = await start({
      flows: ['password'],
      options: { checkPassword: (attempt) => attempt.password === password && 'demo' },
    });
    expect((await token({ ...byPassword, password })).status).toBe(200);
    expect(statusesOf(await together(6, () => token(byPassword)))).toEqual([400, 400, 400, 400, 400, 429]);
  });

  it("calls mayGrant for a password grant, and passes a hook's error to the app", async () => {
    const refusing = await start({ flows: ['password'], options: { mayGrant: () => false } });
    expect((await refusing.token(byPassword)).problem).toBe('invalid_grant');
    const error = new Error('database password in here');
    const broken = await start({
      flows: ['password'],
      options: { checkPassword: () => Promise.reject(error) },
    });
    await expect(broken.token(byPassword)).rejects.toBe(error);
    const worse = await start({
      flows: ['password'],
      options: { checkPassword: () => Promise.reject('text') },
    });
    await expect(worse.token(byPassword)).rejects.toThrow('text');
  });
});

describe('revocation and introspection', () => {
  it('revokes an access token alone, and a refresh token with its grant', async () => {
    const { client, postAs, tokens, refresh, opens } = await start({ type: 'public' });
    const first = await tokens();
    await postAs(client, 'revoke', { token: first.access_token, token_type_hint: 'refresh_token' });
    const second = (await refresh(first)).fields;
    expect([await opens(first), await opens(second)]).toEqual([false, true]);
    await postAs(client, 'revoke', { token: second.refresh_token });
    expect([await opens(second), (await refresh(second)).status]).toEqual([false, 400]);
    expect((await postAs(client, 'revoke', { token: 'unknown' })).status).toBe(200);
  });

  it('revokes the token of a user who is suspended', async () => {
    let isSuspended = false;
    const { client, postAs, tokens, opens } = await start({
      options: { findUser: (id) => (isSuspended ? null : id) },
    });
    const issued = await tokens();
    isSuspended = true;
    await postAs(client, 'revoke', { token: issued.refresh_token });
    isSuspended = false;
    expect(await opens(issued)).toBe(false);
  });

  it("denies a client access to another client's tokens, and lets a resource server see access tokens only", async () => {
    const { client, postAs, tokens, register, opens } = await start({ hosts: ['api.example.com'] });
    const issued = await tokens();
    const [other, server] = [await register(USUAL), await register([], { mayIntrospect: true })];
    const introspect = async (by, token) => (await postAs(by, 'introspect', { token })).fields;
    expect((await postAs(other, 'revoke', { token: issued.access_token })).status).toBe(400);
    expect(await opens(issued)).toBe(true);
    expect(await introspect(other, issued.access_token)).toEqual({ active: false });
    expect(await introspect(server, issued.refresh_token)).toEqual({ active: false });
    expect((await introspect(client, issued.refresh_token)).active).toBe(true);
    expect((await introspect(await register(USUAL, { type: 'public' }), 'any')).error).toBe('invalid_client');
    expect(await introspect(server, issued.access_token)).toEqual({
      active: true,
      iss: `https://${HOST}`,
      client_id: client.consumer.key,
      sub: 'demo',
      aud: ['api.example.com'],
      scope: 'read write',
      token_type: 'Bearer',
      iat: 1893456000,
      exp: 1893459600,
    });
  });
});

it('identifies itself by publicUrl, regardless of the Host header', async () => {
  const { send } = setUp({ publicUrl: 'https://example.com/auth/', checkPassword: undefined });
  const { fields } = await send({
    scheme: 'http',
    host: 'inside:3000',
    target: '/.well-known/oauth-authorization-server',
  });
  expect(fields).toMatchObject({
    issuer: 'https://example.com/auth',
    token_endpoint: 'https://example.com/auth/oauth2/token',
  });
  expect(fields.grant_types_supported).not.toContain('password');
  const { headers } = await send({ target: '/account/grants?x=1' });
  expect(headers.location).toBe('/sign-in?next=%2Fauth%2Faccount%2Fgrants%3Fx%3D1');
});
