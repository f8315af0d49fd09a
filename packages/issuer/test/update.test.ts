import { generateKeyPairSync } from 'node:crypto';
import { createVerifier } from 'oauth-warden';
import { startClient } from './client';
import { CALLBACK, setUp, together } from './harness';

const APPLICATIONS = '/account/applications';
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const PEM = rsa.publicKey.export({ type: 'spki', format: 'pem' });

describe('updateConsumer', () => {
  it('changes the fields passed, keeps the rest, and loses no concurrent change', async () => {
    const { issuer, key, client, signIn, opens } = await startClient({}, { hosts: ['api.example.com'] });
    const tokens = await signIn();
    const changes = [{ name: 'Frame', scopes: undefined }, { attributes: { plan: 'paid' } }, { hosts: null }];
    await together(3, (index) => issuer.updateConsumer(key, changes[index]));
    const expected = { ...client.consumer, name: 'Frame', attributes: { plan: 'paid' }, hosts: undefined };
    expect([await issuer.updateConsumer(key, {}), await issuer.findConsumer(key)]).toEqual([
      expected,
      expected,
    ]);
    expect([await opens(tokens), await opens(await signIn())]).toEqual([true, true]);
  });

  it('narrows the scopes of everything already issued, and never widens them', async () => {
    const site = await startClient(
      { impliedScopes: { write: ['read'] } },
      { scopes: ['write'], flows: ['three_legged', 'authorization_code', 'password', 'refresh_token'] },
    );
    const { issuer, key, client } = site;
    const [tokens, code] = [await site.signIn(), await site.code()];
    const signed = await issuer.issueOAuth1Token({ consumerKey: key });
    await issuer.updateConsumer(key, { scopes: ['read', 'admin'] });
    expect((await site.callWithBearer(tokens.access_token)).principal.scopes).toEqual(['read']);
    expect((await site.callSigned(client, signed)).principal.scopes).toEqual(['read']);
    expect((await site.postTo('introspect', { token: tokens.access_token })).fields.scope).toBe('read');
    expect((await site.redeem(code)).fields.scope).toBe('read');
    for (const scope of ['write', 'admin'])
      expect((await site.refresh(tokens, { scope })).problem).toBe('invalid_scope');
    expect((await site.refresh(tokens)).fields.scope).toBe('read');
  });

  it('narrows the hosts of tokens that exist', async () => {
    const { issuer, key, signIn, callWithBearer } = await startClient();
    const { access_token } = await signIn();
    await issuer.updateConsumer(key, { hosts: ['other.example.com'] });
    expect([
      (await callWithBearer(access_token)).ok,
      (await callWithBearer(access_token, 'other.example.com')).ok,
    ]).toEqual([false, true]);
  });

  it.each([
    ['authorization_code', [false, true, true, 200]],
    ['password', [true, false, true, 400]],
    ['client_credentials', [true, true, false, 200]],
    ['refresh_token', [true, true, true, 400]],
  ])('revokes the tokens of the flow %s, and no others', async (flow, expected) => {
    const { issuer, key, client, code, redeem, signIn, token, opens, refresh } = await startClient();
    const issued = [
      (await redeem(await code())).fields,
      await signIn(),
      (await token({ grant_type: 'client_credentials' })).fields,
    ];
    await issuer.updateConsumer(key, { flows: client.consumer.flows.filter((each) => each !== flow) });
    expect([...(await Promise.all(issued.map(opens))), (await refresh(issued[1])).status]).toEqual(expected);
  });

  it('revokes app-issued tokens when the last flow of their protocol is removed', async () => {
    const { issuer, key, callWithBearer } = await startClient();
    const { token } = await issuer.issueBearerToken({ consumerKey: key, user: 'demo' });
    const opensWith = async (flows) =>
      (await issuer.updateConsumer(key, { flows })) && (await callWithBearer(token)).ok;
    expect([await opensWith(['client_credentials']), await opensWith([])]).toEqual([true, false]);
  });

  it.each([{ callbacks: ['https://other.example.com/'] }, { flows: ['two_legged', 'password'] }])(
    'stops flows that are under way with %j',
    async (changes) => {
      const site = await startClient({}, { flows: ['three_legged', 'authorization_code'] });
      const { fields } = await site.sendSigned('/oauth/request_token', site.client, undefined, {
        oauth_callback: CALLBACK,
      });
      const code = await site.code();
      await site.issuer.updateConsumer(site.key, changes);
      expect((await site.visit(`/oauth/authorize?oauth_token=${fields.oauth_token}`)).status).toBe(400);
      expect((await site.redeem(code)).status).toBe(400);
    },
  );

  it('rejects a verifier that was sent to a callback that has since been removed', async () => {
    const { issuer, register, sendSigned, submit } = setUp();
    const client = await register(['three_legged']);
    const { fields } = await sendSigned('/oauth/request_token', client, undefined, {
      oauth_callback: CALLBACK,
    });
    const allowed = await submit(`/oauth/authorize?oauth_token=${fields.oauth_token}`, { decision: 'allow' });
    await issuer.updateConsumer(client.consumer.key, { callbacks: ['https://other.example.com/'] });
    const { oauth_verifier } = allowed.fields;
    expect((await sendSigned('/oauth/access_token', client, fields, { oauth_verifier })).problem).toBe(
      'token_rejected',
    );
  });

  it('lets an OAuth 1 secret serve OAuth 2, also after a reset while it had no flows', async () => {
    const { issuer, register, post, sign } = setUp({ encryptionKey: 'k'.repeat(32) });
    const { key } = (await register(['two_legged'])).consumer;
    await issuer.updateConsumer(key, { flows: [] });
    const client = await issuer.resetSecret(key);
    await issuer.updateConsumer(key, { flows: ['two_legged'] });
    expect((await createVerifier(issuer.twoLeggedLookups).verify(sign(client))).ok).toBe(true);
    const other = await register(['two_legged']);
    await issuer.updateConsumer(other.consumer.key, { flows: ['client_credentials'] });
    const fields = {
      grant_type: 'client_credentials',
      client_id: other.consumer.key,
      client_secret: other.secret,
    };
    expect((await post('/oauth2/token', fields)).status).toBe(200);
  });

  it.each([
    [{ name: '' }, 'the name must'],
    [{ owner: 'other' }, 'no option "owner"'],
    [{ secret: 'mine' }, 'no option "secret"'],
    [{ scopes: null }, 'Pass a list'],
    [{ flows: null }, 'Pass a list'],
    [{ callbacks: [] }, 'needs a callback'],
    [{ callbacks: ['javascript:alert(1)'] }, 'a whole URL'],
    [{ flows: ['three_legged'] }, 'register another consumer'],
    [{ publicKey: PEM }, 'are for OAuth 1'],
    [undefined, 'Pass an object'],
  ])('refuses %j and changes nothing', async (changes, message) => {
    const { issuer, key, client } = await startClient();
    await expect(issuer.updateConsumer(key, changes)).rejects.toMatchObject({
      code: 'OAUTH_WARDEN_INVALID_INPUT',
      message: expect.stringContaining(message),
    });
    expect(await issuer.findConsumer(key)).toEqual(client.consumer);
  });

  it('does not create a consumer', async () => {
    await expect(setUp().issuer.updateConsumer('unknown', { name: 'Frame' })).rejects.toThrow('no consumer');
  });
});

describe('editing on "my applications"', () => {
  const start = (mayRegister = () => ({ scopes: ['read', 'share'] })) =>
    startClient({ mayRegister }, { owner: 'demo' });
  const edit = { intent: 'update', name: 'Frame', callbacks: 'https://other.example.com/', scope: 'read' };

  it.each(['read', 'share', 'write'])(
    'saves a name, callbacks and the scope %s, and nothing else',
    async (scope) => {
      const { submit, issuer, key, client } = await start();
      expect(
        (await submit(APPLICATIONS, { ...edit, key, scope, flows: 'implicit', hosts: 'a' })).status,
      ).toBe(303);
      expect(await issuer.findConsumer(key)).toEqual({
        ...client.consumer,
        name: 'Frame',
        callbacks: [edit.callbacks],
        scopes: [scope],
      });
    },
  );

  it.each([
    ['a scope that is not on offer', 400, { scope: 'admin' }],
    ['a bad callback', 400, { callbacks: '</textarea><img src=x>' }],
    ['a forged form', 403, { form_token: 'forged' }],
    ['another user', 404, {}, 'other'],
    ['a user without an offer', 403, {}, 'demo', () => undefined],
  ])('rejects %s', async (_, status, change, user = 'demo', mayRegister = undefined) => {
    const { submit, issuer, key, client } = await start(mayRegister);
    const reply = await submit(APPLICATIONS, { ...edit, key, ...change }, user);
    expect([reply.status, await issuer.findConsumer(key)]).toEqual([status, client.consumer]);
    expect([reply.body.includes('value="Frame"'), reply.body.includes('<img')]).toEqual([
      status === 400,
      false,
    ]);
  });
});

describe('an OAuth 1 consumer', () => {
  /** Whether the issuer's endpoint and each of its two guards take a request that is signed this way. */
  async function start(registration) {
    const site = setUp();
    const client = await site.register(['three_legged', 'two_legged'], registration);
    const token = await site.issuer.issueOAuth1Token({ consumerKey: client.consumer.key });
    const passes = async (protocol, change = (request) => request) => {
      const sign = (with_, target, more) =>
        change(site.sign(client, with_, { target: `${target}?a=1` }, { ...protocol, ...more }));
      return [
        (await site.send(sign(undefined, '/oauth/request_token', { oauth_callback: 'oob' }))).status === 200,
        (await createVerifier(site.issuer.lookups).verify(sign(token, '/photos'))).ok,
        (await createVerifier(site.issuer.twoLeggedLookups).verify(sign(undefined, '/photos'))).ok,
      ];
    };
    return { ...site, ...client, passes };
  }
  const [ALL, NONE] = [Array(3).fill(true), Array(3).fill(false)];

  it.each([
    ['PEM', PEM],
    ['bytes', Buffer.from(PEM)],
    ['a JWK', rsa.publicKey.export({ format: 'jwk' })],
    ['a private key, of which only the public half is kept', rsa.privateKey],
  ])('signs with RSA, given %s', async (_, publicKey) => {
    const { issuer, consumer, passes } = await start({ publicKey });
    const byRsa = { oauth_signature_method: 'RSA-SHA256', privateKey: rsa.privateKey };
    expect([consumer.publicKey, await passes(byRsa)]).toEqual([PEM, ALL]);
    await issuer.updateConsumer(consumer.key, { publicKey: null });
    expect(await passes(byRsa)).toEqual(NONE);
  });

  it('may make the mistakes that its registration tolerates', async () => {
    const { issuer, consumer, passes } = await start({ tolerate: ['duplicates-once'] });
    const repeated = (request) => ({ ...request, target: `${request.target}&a=1` });
    expect([await passes({}, repeated), await passes({ secret: 'wrong' }, repeated)]).toEqual([ALL, NONE]);
    await issuer.updateConsumer(consumer.key, { tolerate: [] });
    expect(await passes({}, repeated)).toEqual(NONE);
  });

  it.each([
    [{ publicKey: 'key.pem' }, 'publicKey'],
    [{ publicKey: generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey }, 'RSA'],
    [{ tolerate: ['query-unsigned'] }, "'duplicates-once'"],
  ])('is not registered with %j', async (registration, message) => {
    await expect(start(registration)).rejects.toMatchObject({
      status: 400,
      message: expect.stringContaining(message),
    });
  });
});
