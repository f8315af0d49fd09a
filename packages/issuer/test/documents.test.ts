// Clients that a metadata document describes. Each document comes from a double of fetch.
import { createHash } from 'node:crypto';
import { createIssuer } from 'oauth-warden/issuer';
import { quietly } from './client';
import { formOf, setUp, statusesOf, together } from './harness';

const ADDRESS = 'https://client.example/oauth.json';
const BACK = 'http://localhost:5555/callback';
const VERIFIER = 'v'.repeat(43);
const DOCUMENT = {
  client_id: ADDRESS,
  client_name: 'Agent',
  redirect_uris: ['http://localhost/callback'],
  grant_types: ['authorization_code', 'refresh_token'],
};
const DAY = 86_400;

function start(oauth2 = {}, options = {}) {
  const host = { answer: () => Response.json(DOCUMENT) };
  const fetch = jest.fn(async (...args) => host.answer(...args));
  const site = setUp({
    scopes: { read: 'Read', write: 'Write' },
    oauth2: { clientDocuments: [ADDRESS], fetch, ...oauth2 },
    ...options,
  });
  const pageOf = (query) =>
    `/oauth2/authorize?${formOf({
      response_type: 'code',
      client_id: ADDRESS,
      redirect_uri: BACK,
      scope: 'read',
      code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
      code_challenge_method: 'S256',
      ...query,
    })}`;
  const token = (fields) => site.post('/oauth2/token', { client_id: ADDRESS, ...fields });
  return {
    ...site,
    host,
    fetch,
    token,
    serve: (changes) => (host.answer = () => Response.json({ ...DOCUMENT, ...changes })),
    ask: (query) => site.visit(pageOf(query)),
    async connect(query) {
      const { code } = (await site.submit(pageOf(query), { decision: 'allow' })).fields;
      const fields = { grant_type: 'authorization_code', code, code_verifier: VERIFIER, redirect_uri: BACK };
      return (await token(fields)).fields;
    },
    refresh: ({ refresh_token }) => token({ grant_type: 'refresh_token', refresh_token }),
    opens: async ({ access_token }) => (await site.callWithBearer(access_token)).ok,
  };
}

it('issues a token to a client described by a metadata document, and fetches the document once', async () => {
  const { connect, callWithBearer, fetch } = start();
  const { principal } = await callWithBearer((await connect()).access_token);
  expect(principal).toMatchObject({
    user: 'demo',
    scopes: ['read'],
    consumer: { key: ADDRESS, data: { name: 'Agent', documentHost: 'client.example', type: 'public' } },
  });
  expect(fetch.mock.calls).toEqual([[ADDRESS, expect.objectContaining({ redirect: 'manual' })]]);
});

it('advertises support for documents only if it accepts them', async () => {
  const announced = async ({ visit }) =>
    (await visit('/.well-known/oauth-authorization-server')).fields.client_id_metadata_document_supported;
  expect([await announced(start()), await announced(setUp())]).toEqual([true, undefined]);
});

describe('a document URL', () => {
  it.each([
    ['http://client.example/oauth.json'],
    ['https://client.example'],
    ['https://client.example/'],
    ['https://client.example/oauth.json#'],
    ['https://user@client.example/oauth.json'],
    ['https://client.example/a/../oauth.json'],
    ['https://client.example/a/%2e%2e/oauth.json'],
    ['https://client.example\\oauth.json'],
    ['https://CLIENT.example/oauth.json'],
    [`https://client.example/${'a'.repeat(2048)}`],
    ['https://192.0.2.1/oauth.json'],
    ['https://[2001:db8::1]/oauth.json'],
    ['https://127.0.0.1/oauth.json'],
    ['https://localhost./oauth.json'],
  ])('such as %.60s is not fetched, whatever the function returns', async (client_id) => {
    const { ask, token, fetch } = start({ clientDocuments: () => true });
    expect((await ask({ client_id })).status).toBe(400);
    expect((await token({ client_id, grant_type: 'refresh_token' })).problem).toBe('invalid_client');
    expect(fetch).not.toHaveBeenCalled();
  });

  it.each([[[]], [[`${ADDRESS}x`]], [async () => false]])(
    'is not fetched under %p',
    async (clientDocuments) => {
      const { ask, fetch } = start({ clientDocuments });
      expect([(await ask()).status, fetch.mock.calls]).toEqual([400, []]);
    },
  );

  it("is not accepted if the function's result is merely truthy", async () => {
    await expect(start({ clientDocuments: () => [] }).ask()).rejects.toThrow('Return true or false');
  });

  it.each([[ADDRESS], [['http://client.example/a']], [[undefined]]])(
    'list of %p is an error',
    (clientDocuments) => {
      expect(() => createIssuer({ oauth2: { clientDocuments } })).toThrow('oauth2.clientDocuments');
    },
  );

  it('is refused as soon as it is no longer accepted, and its grants can still be revoked', async () => {
    let isAccepted = true;
    const { connect, opens, refresh, ask, issuer, store } = start({ clientDocuments: () => isAccepted });
    const tokens = await connect();
    expect(await start({ clientDocuments: undefined }, { store }).opens(tokens)).toBe(false);
    expect(await opens(tokens)).toBe(true);
    isAccepted = false;
    expect([await opens(tokens), (await refresh(tokens)).problem, (await ask()).status]).toEqual([
      false,
      'invalid_client',
      400,
    ]);
    expect(await issuer.listGrants('demo')).toHaveLength(1);
  });

  it("that is a registered consumer's key still refers to that consumer", async () => {
    const { register, ask, fetch } = start();
    await register(['authorization_code'], { key: ADDRESS, callbacks: [BACK] });
    expect((await ask()).body).toContain('Printer');
    expect(fetch).not.toHaveBeenCalled();
  });
});

describe('a document', () => {
  it.each([
    [{ client_id: `${ADDRESS}/` }, 'client_id'],
    [{ client_secret: 's' }, 'secret'],
    [{ token_endpoint_auth_method: 'client_secret_basic' }, 'secret'],
    [{ token_endpoint_auth_method: 'private_key_jwt' }, 'none'],
    [{ token_endpoint_auth_methods_supported: ['private_key_jwt'] }, 'none'],
    [{ grant_types: ['client_credentials'] }, 'code grant'],
    [{ response_types: ['token'] }, 'code grant'],
    [{ redirect_uris: BACK }, 'redirect_uris'],
    [{ redirect_uris: ['javascript:alert(1)', 'http://client.example/back', 7] }, 'redirect_uris'],
    [{ redirect_uris: ['http://localhost/other'] }, 'registered'],
    [{ padding: 'x'.repeat(20_000) }, 'larger'],
  ])('number %# gets an error page that says why', async (changes, cause) => {
    const { serve, ask } = start();
    serve(changes);
    expect(await ask()).toMatchObject({ status: 400, body: expect.stringContaining(cause) });
  });

  it.each([
    [
      {
        token_endpoint_auth_method: 'private_key_jwt',
        token_endpoint_auth_methods_supported: ['private_key_jwt', 'none'],
      },
      'Agent',
    ],
    [{ redirect_uris: ['http://client.example/back', BACK] }, 'Agent'],
    [{ client_name: undefined }, 'client.example'],
    [{ client_name: 'A\u202eB\nC' }, 'A B C'],
    [{ client_name: 'n'.repeat(500) }, 'n'.repeat(100)],
    [{ type: 'confidential', owner: 'demo', mayIntrospect: true }, 'Agent'],
  ])('with %j is accepted', async (changes, name) => {
    const { serve, connect, issuer } = start();
    serve(changes);
    expect(await connect()).toHaveProperty('access_token');
    const [{ consumer }] = await issuer.listGrants('demo');
    expect(consumer).toMatchObject({ name, type: 'public', owner: '', mayIntrospect: false });
  });

  it('allows only the authorization code and refresh flows, and requires PKCE', async () => {
    const { serve, ask, token, connect } = start();
    serve({ grant_types: ['authorization_code', 'implicit', 'password', 'client_credentials'] });
    const replies = [
      await ask({ response_type: 'token' }),
      await token({ grant_type: 'password' }),
      await token({ grant_type: 'client_credentials' }),
    ];
    expect(replies.map(({ problem }) => problem)).toEqual(Array(3).fill('unauthorized_client'));
    expect((await ask({ code_challenge: undefined, code_challenge_method: undefined })).problem).toBe(
      'invalid_request',
    );
    expect(Object.keys(await connect()).sort()).toEqual([
      'access_token',
      'expires_in',
      'scope',
      'token_type',
    ]);
  });

  it("lets its client request the issuer's scopes, or any scope if the issuer lists none", async () => {
    expect((await start().ask({ scope: 'other' })).problem).toBe('invalid_scope');
    const { connect, refresh, callWithBearer } = start({}, { scopes: undefined });
    const { access_token } = (await refresh(await connect({ scope: 'other' }))).fields;
    expect((await callWithBearer(access_token)).principal.scopes).toEqual(['other']);
  });

  it('that an attacker may have chosen gets no redirect without a click', async () => {
    const { status, headers, body } = await start({ clientDocuments: () => true }).ask({ scope: 'other' });
    expect([status, headers.location, body]).toEqual([
      400,
      undefined,
      expect.stringContaining('invalid_scope'),
    ]);
  });

  it('is fetched again after five minutes', async () => {
    const { serve, ask, pass } = start();
    await ask();
    serve({ redirect_uris: ['https://client.example/back'] });
    expect((await ask()).status).toBe(200);
    pass(301);
    expect((await ask()).status).toBe(400);
  });

  it.each([
    ['an error', () => Promise.reject(new Error('refused'))],
    ['a 503', () => new Response('', { status: 503 })],
    ['a 403 with a large page', () => new Response('x'.repeat(50_000), { status: 403 })],
    ['a 401', () => new Response('', { status: 401 })],
    ['a redirect', () => Response.json(DOCUMENT, { status: 302, headers: { location: `${ADDRESS}2` } })],
    ['a 429', () => new Response('', { status: 429 })],
  ])('survives %s of the server that hosts it, on another issuer instance too', (_, answer) =>
    quietly(async () => {
      const first = start();
      const tokens = await first.connect();
      const [other, stranger] = [start({}, { store: first.store }), start()];
      other.host.answer = stranger.host.answer = answer;
      other.pass(DAY);
      expect(await other.opens((await other.refresh(tokens)).fields)).toBe(true);
      expect([(await other.ask()).status, other.fetch.mock.calls.length]).toEqual([200, 1]);

      expect((await stranger.ask()).status).toBe(503);
      stranger.serve();
      expect((await stranger.ask()).status).toBe(200);
    }),
  );

  it.each([404, 410])('whose fetch returns %i is removed, and an outage does not restore it', (status) =>
    quietly(async () => {
      const { connect, refresh, host, pass, serve } = start();
      const tokens = await connect();
      pass(301);
      host.answer = () => Response.json(DOCUMENT, { status });
      expect((await refresh(tokens)).problem).toBe('invalid_client');
      host.answer = () => new Response('', { status: 500 });
      expect((await refresh(tokens)).status).toBe(503);
      serve();
      expect((await refresh(tokens)).status).toBe(200);
    }),
  );

  it('allows new authorizations for a day after it went stale, and refreshes for as long as the outage lasts', () =>
    quietly(async () => {
      const { connect, refresh, ask, host, pass, serve } = start();
      const tokens = await connect();
      host.answer = () => new Response('', { status: 403 });
      const statuses = [];
      for (const seconds of [301, DAY - 2, 2, 20 * DAY]) {
        pass(seconds);
        statuses.push((await ask()).status);
      }
      expect([...statuses, (await refresh(tokens)).status]).toEqual([200, 200, 503, 503, 200]);
      serve();
      pass(31);
      expect((await ask()).status).toBe(200);
    }));

  it('is fetched once for concurrent requests, and never for a guard', async () => {
    const { ask, connect, opens, pass, fetch, host } = start();
    host.answer = () => new Promise((resolve) => setTimeout(resolve, 200, Response.json(DOCUMENT)));
    expect(statusesOf(await together(10, () => ask()))).toEqual(Array(10).fill(200));
    const tokens = await connect();
    pass(1800);
    expect([await opens(tokens), fetch.mock.calls.length]).toEqual([true, 1]);
  });

  it('does not block other requests for long if the request fetching it was dropped along with its timers', async () => {
    jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick'] });
    const settle = async () => {
      while (jest.getTimerCount() === 0) await new Promise(setImmediate);
    };
    try {
      const { ask, host, serve } = start();
      host.answer = () => new Promise(() => {});
      void ask();
      await settle();
      jest.clearAllTimers();
      const waiting = ask();
      await settle();
      jest.advanceTimersByTime(5000);
      expect((await waiting).status).toBe(503);
      serve();
      expect((await ask()).status).toBe(200);
    } finally {
      jest.useRealTimers();
    }
  });
});

it.each([
  [undefined, 9, 200],
  [undefined, 11, 400],
  [0, 0, 400],
  [30, 29, 200],
])(
  'with a grace period of %p, a second refresh after %i seconds gets %i',
  async (refreshGraceSeconds, wait, status) => {
    const { connect, refresh, pass } = start({ refreshGraceSeconds });
    const tokens = await connect();
    await refresh(tokens);
    pass(wait);
    expect((await refresh(tokens)).status).toBe(status);
  },
);

describe('offline_access', () => {
  it.each([
    ['read offline_access', 'read'],
    ['offline_access', 'read write'],
  ])('is ignored in %j, in a refresh too', async (scope, granted) => {
    const { connect, token } = start();
    const { refresh_token, ...first } = await connect({ scope });
    const second = (await token({ grant_type: 'refresh_token', refresh_token, scope })).fields;
    expect([first.scope, second.scope]).toEqual([granted, granted]);
  });

  it('does not cause other scopes to be ignored', async () => {
    expect((await start().ask({ scope: 'other offline_access' })).problem).toBe('invalid_scope');
  });

  it('is an ordinary scope if the issuer lists it', async () => {
    const { connect, token } = start({}, { scopes: { read: 'Read', offline_access: 'Stay' } });
    const scope = 'read offline_access';
    expect((await connect({ scope })).scope).toBe(scope);
    const { refresh_token } = await connect();
    expect((await token({ grant_type: 'refresh_token', refresh_token, scope })).problem).toBe(
      'invalid_scope',
    );
  });
});

it("defaults to the issuer's only resource if the client names none", async () => {
  const resource = 'https://api.example.com/mcp';
  const { connect, opens, issuer } = start({ resources: [resource] });
  const tokens = await connect();
  const found = await issuer.lookupsFor(resource).bearer(tokens.access_token, { host: 'api.example.com' });
  expect([found.user, await opens(tokens)]).toEqual(['demo', true]);
});

it('warns once about a client that names no resource, whose token issuer.lookups still accepts', () =>
  quietly(async () => {
    const resource = 'https://api.example.com/mcp';
    const { connect, opens } = start({ resources: [resource, `${resource}2`] });
    await connect({ resource });
    await start().connect();
    expect(process.emitWarning).not.toHaveBeenCalled();
    expect([await opens(await connect()), await opens(await connect())]).toEqual([true, true]);
    expect(process.emitWarning.mock.calls.map(([text]) => text)).toEqual([
      expect.stringContaining('client.example sent no resource'),
    ]);
  }));

it('shows its user the grant with the host, and lets them revoke it', async () => {
  const { connect, visit, submit, opens } = start();
  const tokens = await connect();
  expect((await visit('/account/grants')).body).toContain('<bdi>Agent</bdi> (from client.example)');
  await submit('/account/grants', { key: ADDRESS });
  expect(await opens(tokens)).toBe(false);
});
