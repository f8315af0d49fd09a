import { createHash } from 'node:crypto';
import { issuerStoreContract, memoryIssuerStore } from 'oauth-warden/issuer';
import { CALLBACK, PASSWORD, setUp } from './harness';
import format1 from './format-1.json';

const KEY = 'k'.repeat(32);
const NEW_KEY = 'n'.repeat(32);

describe('the memory store', () => {
  it.each(issuerStoreContract)('$name', ({ run }) => run(memoryIssuerStore()));

  it('rejects new records when it is full, and frees the space of old ones', () => {
    const clock = jest.spyOn(Date, 'now').mockReturnValue(0);
    const store = memoryIssuerStore({ maxRecords: 2 });
    store.swap('lasting', undefined, 'a');
    store.swap('brief', undefined, 'b', 5000);
    expect(() => store.swap('third', undefined, 'c')).toThrow('maxRecords');
    expect(store.swap('lasting', 'a', 'changed')).toBe(true);
    clock.mockReturnValue(5000);
    expect(store.swap('third', undefined, 'c')).toBe(true);
    clock.mockRestore();
  });
});

it('the store contract fails for a store without atomic swaps', async () => {
  const inner = memoryIssuerStore();
  const swap = async (key, expected, next, ttlMs) =>
    (await inner.get(key)) === expected && inner.swap(key, inner.get(key), next, ttlMs);
  const { run } = issuerStoreContract.find(({ name }) => name.includes('racing swaps'));
  await expect(run({ ...inner, swap })).rejects.toThrow();
});

/** Leaves a record of each kind in the store, and returns the credentials that go with them. */
async function useEverything({ issuer, register, sendSigned, submit, visit, post }) {
  const oauth1 = await register(['three_legged'], {
    hosts: ['api.example.com'],
    attributes: { plan: 'free' },
  });
  const oauth2 = await register(['authorization_code', 'refresh_token', 'password']);
  const client = { client_id: oauth2.consumer.key, client_secret: oauth2.secret };
  const requestToken = (
    await sendSigned('/oauth/request_token', oauth1, undefined, { oauth_callback: CALLBACK })
  ).fields;
  const allow = async (target) => (await submit(target, { decision: 'allow' })).fields;
  const { oauth_verifier } = await allow(`/oauth/authorize?oauth_token=${requestToken.oauth_token}`);
  const { code } = await allow(`/oauth2/authorize?response_type=code&client_id=${client.client_id}`);
  const byPassword = (password) =>
    post('/oauth2/token', { ...client, grant_type: 'password', username: 'demo', password });
  const { access_token, refresh_token } = (await byPassword(PASSWORD)).fields;
  await byPassword('wrong-password');
  await visit('/account/grants');
  const token = await issuer.issueOAuth1Token({ consumerKey: oauth1.consumer.key, user: 'demo' });
  return { oauth1, client, requestToken, oauth_verifier, token, code, access_token, refresh_token };
}

describe('what reaches the store', () => {
  it.each([
    ['with a key', { encryptionKey: KEY }, []],
    ['without one', {}, ['consumerSecret1', 'requestSecret', 'tokenSecret']],
  ])('%s contains no secret except %j', async (_, options, readable) => {
    const site = setUp({ ...options, oauth1: { accessTokenSeconds: 60 } });
    const { oauth1, client, requestToken, token, ...others } = await useEverything(site);
    const secrets = {
      consumerSecret1: oauth1.secret,
      consumerSecret2: client.client_secret,
      requestToken: requestToken.oauth_token,
      requestSecret: requestToken.oauth_token_secret,
      token: token.token,
      tokenSecret: token.secret,
      sessionHandle: token.sessionHandle,
      password: '-password',
      ...others,
    };
    const stored = site.store.values.join();
    expect(Object.keys(secrets).filter((name) => stored.includes(secrets[name]))).toEqual(readable);
  });

  it('can be decrypted with an earlier key, but not with an unrelated one', async () => {
    const first = setUp({ encryptionKey: KEY });
    const { oauth1, token } = await useEverything(first);
    const call = (options) => setUp({ store: first.store, ...options }).callSigned(oauth1, token);
    expect((await call({ encryptionKey: [NEW_KEY, KEY] })).ok).toBe(true);
    await expect(call({ encryptionKey: NEW_KEY })).rejects.toThrow('Keep earlier keys');
    await expect(call({})).rejects.toThrow('Keep earlier keys');
  });

  it('cannot be decrypted after it is copied to another record', async () => {
    const { register, store, callSigned } = setUp({ encryptionKey: KEY });
    const [known, target] = [await register(['three_legged']), await register(['three_legged'])];
    const keyOf = ({ consumer }) =>
      `v1:consumer:${createHash('sha256').update(consumer.key).digest('base64url')}`;
    const [from, to] = [await store.get(keyOf(known)), await store.get(keyOf(target))];
    await store.swap(
      keyOf(target),
      to,
      JSON.stringify({ ...JSON.parse(to), secrets: JSON.parse(from).secrets }),
    );
    await expect(callSigned(target, { token: 'any', secret: 'any' })).rejects.toThrow(
      'no encryptionKey opens',
    );
  });
});

// format-1.json was written by the first release. Never make it anew.
describe('format 1', () => {
  const options = { encryptionKey: KEY, oauth1: { accessTokenSeconds: 60 } };

  async function dump() {
    const site = setUp(options);
    const credentials = await useEverything(site);
    const [records, sets] = [{}, {}];
    for (const key of new Set(site.store.values.filter((each) => each.startsWith('v1:')))) {
      const [value, members] = [await site.store.get(key), await site.store.listMembers(key)];
      if (value) records[key] = JSON.parse(value);
      if (members.length > 0) sets[key] = members;
    }
    return { credentials, records, sets };
  }

  async function restore(change = (record) => record) {
    const site = setUp(options);
    for (const [key, record] of Object.entries(format1.records))
      await site.store.swap(key, undefined, JSON.stringify(change(record)));
    for (const [key, members] of Object.entries(format1.sets))
      for (const each of members) await site.store.addMember(key, each);
    return site;
  }

  it('is still the format written, and a grant records its flow', async () => {
    const shapeOf = ({ records, sets }) =>
      Object.entries({ ...records, ...sets }).map(
        ([key, value]) =>
          `${key.replace(/[^:]+$/, '')} ${JSON.stringify(value).replace(/"[\w-]{32,}"/g, '"random"')}`,
      );
    // A form's response is kept for seconds, and the first release never reads it.
    const written = shapeOf(await dump()).filter((shape) => !shape.startsWith('v1:form-response: '));
    const grants = written.filter((shape) => shape.startsWith('v1:grant: '));
    const FLOW = /"flow":"(\w+)",/;
    expect(grants.map((shape) => FLOW.exec(shape)[1])).toEqual([
      'three_legged',
      'authorization_code',
      'password',
      'none',
    ]);
    expect(written.map((shape) => (grants.includes(shape) ? shape.replace(FLOW, '') : shape)).sort()).toEqual(
      shapeOf(format1).sort(),
    );
  });

  it('is still read', async () => {
    const { issuer, callSigned, callWithBearer, sendSigned, post } = await restore();
    const { oauth1, client, requestToken, oauth_verifier, token, code, access_token, refresh_token } =
      format1.credentials;
    expect(await issuer.listConsumers('owner')).toHaveLength(2);
    expect(await issuer.listGrants('demo')).toHaveLength(4);
    expect([(await callSigned(oauth1, token)).ok, (await callWithBearer(access_token)).ok]).toEqual([
      true,
      true,
    ]);
    const replies = [
      await sendSigned('/oauth/access_token', oauth1, requestToken, { oauth_verifier }),
      await sendSigned('/oauth/access_token', oauth1, token, { oauth_session_handle: token.sessionHandle }),
      await post('/oauth2/token', { ...client, grant_type: 'authorization_code', code }),
      await post('/oauth2/token', { ...client, grant_type: 'refresh_token', refresh_token }),
    ];
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  });

  it('has grants without a flow, which are revoked with any flow that could have issued them', async () => {
    const { issuer, callSigned, callWithBearer } = await restore();
    const { oauth1, client, token, access_token } = format1.credentials;
    const opensWith = async (flows) => {
      await issuer.updateConsumer(client.client_id, { flows });
      return (await callWithBearer(access_token)).ok;
    };
    expect(await opensWith(['authorization_code', 'password', 'implicit'])).toBe(true);
    expect(await opensWith(['authorization_code', 'password'])).toBe(true);
    expect(await opensWith(['authorization_code', 'refresh_token'])).toBe(false);
    await issuer.updateConsumer(oauth1.consumer.key, { flows: ['xauth'] });
    expect((await callSigned(oauth1, token)).problem).toBe('token_revoked');
  });

  it('is the only one that is read', async () => {
    const { issuer } = await restore((record) => ({ ...record, v: 2 }));
    await expect(issuer.listGrants('demo')).rejects.toThrow('not a record of format 1');
  });
});
