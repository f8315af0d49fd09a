import { createVerifier } from 'oauth-warden';
import { createIssuer } from 'oauth-warden/issuer';
import { setUp } from './harness';

const BOTH = ['three_legged', 'client_credentials'];

/** A consumer with a token of each protocol. `opens` says which of the two work. */
async function start(options, registration) {
  const site = setUp(options);
  const client = await site.register(BOTH, registration);
  const order = { consumerKey: client.consumer.key, user: 'demo' };
  const oauth1 = await site.issuer.issueOAuth1Token(order);
  const bearer = await site.issuer.issueBearerToken(order);
  const verdicts = async (host) => [
    await site.callSigned(client, oauth1, host),
    await site.callWithBearer(bearer.token, host),
  ];
  const opens = async (host) => (await verdicts(host)).map(({ ok }) => ok);
  return { ...site, client, key: client.consumer.key, oauth1, verdicts, opens };
}

it("lists an owner's consumers without their secrets, and prevents duplicate keys", async () => {
  const { issuer, register, client, key, opens } = await start();
  await expect(register(BOTH, { key, owner: 'other' })).rejects.toThrow('has this key already');
  expect(await issuer.listConsumers('other')).toEqual([]);
  expect(await issuer.listConsumers('owner')).toEqual([client.consumer]);
  expect(JSON.stringify(await issuer.findConsumer(key))).not.toContain(client.secret);
  expect(await opens()).toEqual([true, true]);
});

it('resets a secret with a grace period, which an immediate reset cuts short', async () => {
  const { issuer, client, key, oauth1, callSigned, post, pass } = await start();
  const works = async (by) => [
    (await callSigned(by, oauth1)).ok,
    (
      await post('/oauth2/token', {
        grant_type: 'client_credentials',
        client_id: key,
        client_secret: by.secret,
      })
    ).status === 200,
  ];
  const second = await issuer.resetSecret(key, { graceSeconds: 60 });
  pass(59);
  expect([await works(client), await works(second)].flat()).toEqual([true, true, true, true]);
  const third = await issuer.resetSecret(key, { graceSeconds: 3600 });
  pass(1);
  expect([await works(client), await works(second)].flat()).toEqual([false, false, true, true]);
  const fourth = await issuer.resetSecret(key);
  expect([await works(second), await works(third), await works(fourth)].flat()).toEqual([
    false,
    false,
    false,
    false,
    true,
    true,
  ]);
});

it('deletes a consumer and its tokens, which stay invalid if its key is registered again', async () => {
  const { issuer, register, client, key, opens, store } = await start();
  // The clean-up fails, so the old grants are still in the store.
  store.failure = (method) => method === 'listMembers' && new Error('down');
  await expect(issuer.deleteConsumer(key)).rejects.toMatchObject({ code: 'OAUTH_WARDEN_STORE_UNAVAILABLE' });
  store.failure = undefined;
  expect(await opens()).toEqual([false, false]);
  await register(BOTH, { key, secret: client.secret });
  expect([await opens(), await issuer.listGrants('demo')]).toEqual([[false, false], []]);
  expect([await issuer.deleteConsumer(key), await issuer.deleteConsumer(key)]).toEqual([true, false]);
  expect(await issuer.listConsumers('owner')).toEqual([]);
});

it("lists and revokes a user's grants, and no other user's", async () => {
  const { issuer, client, key, verdicts, opens } = await start();
  const grants = await issuer.listGrants('demo');
  const lasting = grants.find(({ expiresAt }) => expiresAt === undefined);
  expect(lasting).toMatchObject({ consumer: client.consumer, scopes: ['read', 'write'] });
  expect(await issuer.revokeGrant('other', lasting.id)).toBe(false);
  expect([await issuer.revokeGrants('other', key), await issuer.revokeGrants('demo', 'another')]).toEqual([
    0, 0,
  ]);
  expect(await issuer.revokeGrant('demo', lasting.id)).toBe(true);
  expect((await verdicts()).map(({ problem }) => problem)).toEqual(['token_revoked', undefined]);
  expect(await issuer.revokeGrants('demo', key)).toBe(1);
  expect((await verdicts())[1].message).toMatch('revoked');
  expect(await opens()).toEqual([false, false]);
});

it.each([
  ['api.example.com:8443', true],
  ['API.example.com', true],
  ['tls.example.com', true],
  ['tls.example.com:8443', false],
  ['sub.api.example.com', false],
])('restricts a consumer to its hosts: %s', async (host, ok) => {
  const { opens } = await start({}, { hosts: ['api.example.com', 'TLS.example.com:443'] });
  expect(await opens(host)).toEqual([ok, ok]);
});

it("sets the app's user on the principal, and refuses the tokens of a deleted user", async () => {
  const users = new Map([['demo', { name: 'demo' }]]);
  const { verdicts, opens } = await start({ findUser: (id) => users.get(id) });
  expect((await verdicts()).map(({ principal }) => principal.user)).toEqual([
    { name: 'demo' },
    { name: 'demo' },
  ]);
  users.clear();
  expect(await opens()).toEqual([false, false]);
});

it('lets only marked consumers call without a token, and only through twoLeggedLookups', async () => {
  const { issuer, register, client, sign, callSigned } = await start();
  const marked = await register(['two_legged']);
  const guard = createVerifier(issuer.twoLeggedLookups);
  expect((await guard.verify(sign(marked))).principal.user).toBe('owner');
  expect((await guard.verify(sign(client))).problem).toBe('consumer_key_unknown');
  expect((await callSigned(marked)).problem).toBe('parameter_absent');
});

it('makes the guard respond with 503 while the store is unreachable', async () => {
  const { issuer, store, client, oauth1, sign } = await start();
  store.failure = () => new Error('no route');
  const verdict = await createVerifier({ ...issuer.lookups, onVerdict() {} }).verify(sign(client, oauth1));
  expect(verdict).toMatchObject({ status: 503, cause: expect.stringContaining('no route') });
});

it("issues no token outside the consumer's scopes or protocol", async () => {
  const { issuer, register, key } = await start();
  await expect(issuer.issueOAuth1Token({ consumerKey: key, scopes: ['admin'] })).rejects.toThrow(
    'holds more',
  );
  await expect(issuer.issueBearerToken({ consumerKey: 'unknown' })).rejects.toThrow('no consumer');
  const { consumer } = await register(['three_legged']);
  await expect(issuer.issueBearerToken({ consumerKey: consumer.key })).rejects.toThrow(
    'no flow of the protocol',
  );
});

it.each([
  [{ name: ' ' }, 'the name must'],
  [{ name: 'Bank\u202e' }, 'the name must'],
  [{ owner: 7 }, 'String(user.id)'],
  [{ scopes: ['unknown'] }, 'not known'],
  [{ hosts: ['https://api.example.com'] }, 'Leave out the scheme'],
  [{ hosts: [] }, 'empty list'],
  [{ flows: undefined }, 'set flows'],
  [{ flows: ['xauth'] }, 'checkPassword'],
  [{ type: 'public' }, 'need a secret'],
  [{ flows: ['implicit'], callbacks: [] }, 'needs a callback'],
  [{ attributes: { since: new Date() } }, 'strings, numbers and booleans'],
  [{ redirectUris: [] }, 'no option "redirectUris"'],
  [{ callbacks: ['http://app.example.com/'] }, 'must use https'],
  ...[
    'javascript:alert(1)',
    'DATA:text/html,x',
    '/done',
    'https:app.example.com',
    'https://a@app.example.com/',
    'https://app.example.com/#x',
    'https://app.example.com\\@x/',
  ].map((callback) => [{ callbacks: [callback] }, 'a whole URL']),
])('refuses to register %j', async (registration, message) => {
  const { register } = setUp({ checkPassword: undefined, scopes: { read: 'Read', write: 'Write' } });
  await expect(register(BOTH, registration)).rejects.toMatchObject({
    code: 'OAUTH_WARDEN_INVALID_INPUT',
    message: expect.stringContaining(message),
  });
});

it.each([
  [{ oauth1: undefined }, 'Set oauth1: {}'],
  [{ stor: {} }, 'Did you mean store?'],
  [{ store: new Map() }, 'memoryIssuerStore()'],
  [{ encryptionKey: undefined }, 'openssl rand'],
  [{ encryptionKey: 'short' }, 'shorter than 32'],
  [{ signedInUser: () => 'demo' }, 'signInUrl is undefined'],
  [{ oauth1: { accessTokenSeconds: 3_600_000 } }, 'looks like milliseconds'],
  [{ oauth1: { renewalSeconds: 60 } }, 'Set oauth1.accessTokenSeconds'],
  [{ oauth1: { signatureMethods: ['MD5'] } }, "'HMAC-SHA1'"],
  [{ oauth1: { paths: { authorize: 'authorize' } } }, "such as '/oauth/authorize'"],
  [{ oauth2: { paths: { token: '/oauth/access_token' } } }, 'two endpoints'],
  [{ oauth2: true }, 'oauth2 is true'],
  [{ scopes: ['read'] }, "{ read: 'See your photos' }"],
  [{ publicUrl: 'example.com' }, 'publicUrl must be'],
  [{ realm: 'a"b' }, 'goes into a header'],
])('explains how to fix the options %j', (options, fix) => {
  expect(() => createIssuer({ oauth1: {}, ...options })).toThrow(fix);
});
