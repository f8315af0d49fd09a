import { quietly, startClient } from './client';
import { CALLBACK, formOf, PASSWORD, setUp, statusesOf, together, watchedStore } from './harness';

const DAY = 86_400;

describe('revocation takes precedence', () => {
  const WAYS = {
    revokeGrants: async ({ issuer }) => expect(await issuer.revokeGrants('demo')).toBe(1),
    revokeGrant: async ({ issuer }, { id }) => expect(await issuer.revokeGrant('demo', id)).toBe(true),
    'the endpoint': ({ post }, { key, secret, refresh_token }) =>
      post('/oauth2/revoke', { client_id: key, client_secret: secret, token: refresh_token }),
  };

  async function start(options) {
    const site = await startClient(options);
    const tokens = await site.signIn();
    const [{ id }] = await site.issuer.listGrants('demo');
    return { site, known: { ...tokens, id, key: site.key, secret: site.client.secret } };
  }

  it.each(Object.keys(WAYS))("by %s, on a server whose clock is past the grant's expiry", async (way) => {
    const { site, known } = await start();
    const ahead = setUp({ store: site.store });
    ahead.pass(31 * DAY);
    await WAYS[way](ahead, known);
    expect([(await site.refresh(known)).status, await site.opens(known)]).toEqual([400, false]);
  });

  it.each(Object.keys(WAYS))('by %s, while a slow refresh outlasts the grant', async (way) => {
    const { site, known } = await start();
    const { swap } = site.store;
    site.store.swap = async (key, ...rest) => {
      if (key.includes(':grant:')) {
        site.store.swap = swap;
        site.pass(2);
        await WAYS[way](site, known);
      }
      return swap(key, ...rest);
    };
    site.pass(30 * DAY - 1);
    expect((await site.refresh(known)).status).toBe(400);
    expect(await site.issuer.listGrants('demo')).toEqual([]);
  });

  it('or fails, if a store returns set members as rows', async () => {
    const { site } = await start();
    site.store.listMembers = () => ({ rows: [] });
    await expect(site.issuer.revokeGrants('demo')).rejects.toThrow('a list of strings');
  });
});

describe('an OAuth 1 token that never expires', () => {
  /** Knows what the store would hold for ever. */
  function tracked() {
    const store = watchedStore();
    const { swap, addMember, removeMember } = store;
    const lasting = new Set();
    const note = (name, isLasting) => void (isLasting ? lasting.add(name) : lasting.delete(name));
    store.swap = async (key, expected, next, ttlMs) => {
      const isSwapped = await swap(key, expected, next, ttlMs);
      if (isSwapped) note(key, next !== undefined && ttlMs === undefined);
      return isSwapped;
    };
    store.addMember = async (key, member, ttlMs) =>
      note(key + member, (await addMember(key, member, ttlMs), ttlMs === undefined));
    store.removeMember = async (key, member) => note(key + member, (await removeMember(key, member), false));
    return {
      store,
      kinds: () =>
        [...lasting]
          .map((key) => key.split(':')[1])
          .filter((kind) => !kind.startsWith('consumer'))
          .sort(),
    };
  }

  const WAYS = {
    'without a flow':
      async ({ issuer }, { consumer }) =>
      () =>
        issuer.issueOAuth1Token({ consumerKey: consumer.key, user: 'demo' }),
    'by xAuth':
      async ({ sendSigned }, client) =>
      async () => {
        const body = formOf({
          x_auth_mode: 'client_auth',
          x_auth_username: 'demo',
          x_auth_password: PASSWORD,
        });
        const headers = { 'content-type': 'application/x-www-form-urlencoded' };
        return (await sendSigned('/oauth/access_token', client, undefined, {}, { headers, body })).fields;
      },
    async 'by three legs'({ sendSigned, submit }, client) {
      const { fields } = await sendSigned('/oauth/request_token', client, undefined, {
        oauth_callback: CALLBACK,
      });
      const { oauth_verifier } = (
        await submit(`/oauth/authorize?oauth_token=${fields.oauth_token}`, { decision: 'allow' })
      ).fields;
      return async () => (await sendSigned('/oauth/access_token', client, fields, { oauth_verifier })).fields;
    },
  };

  /** Answers nothing where the token was not issued. */
  async function issue(way, fails) {
    const { store, kinds } = tracked();
    const site = setUp({ store });
    const client = await site.register(['three_legged', 'xauth']);
    const attempt = await WAYS[way](site, client);
    store.failure = (...call) => fails(...call) && new Error('disk full');
    const token = await quietly(() => attempt().catch(() => ({})));
    store.failure = undefined;
    return { ...site, client, kinds, attempt, token: (token.token ?? token.oauth_token) ? token : undefined };
  }

  it.each(Object.keys(WAYS))(
    '%s leaves no permanent data and can be retried, whichever store call fails',
    async (way) => {
      for (let failing = 0; ; failing++) {
        let calls = 0;
        const { token, kinds, attempt, client, callSigned, pass } = await issue(
          way,
          () => calls++ === failing,
        );
        if (!token) {
          expect([failing, kinds()]).toEqual([failing, []]);
          expect((await callSigned(client, await attempt())).ok).toBe(true);
          continue;
        }
        expect([calls, kinds()]).toEqual([
          failing,
          ['grant', 'grants-of-consumer', 'grants-of-user', 'oauth1-token'],
        ]);
        pass(3650 * DAY);
        return expect((await callSigned(client, token)).ok).toBe(true);
      }
    },
  );

  it.each(Object.keys(WAYS))('%s leaves no permanent token if the store stays down', async (way) => {
    for (let failing = 0; ; failing++) {
      let calls = 0;
      const { token, kinds, issuer } = await issue(way, () => calls++ >= failing);
      if (token) return;
      expect(kinds()).not.toContain('oauth1-token');
      await issuer.revokeGrants('demo');
      expect(kinds()).toEqual([]);
    }
  });

  it.each(['oauth1-token', 'grants-of-user', 'grants-of-consumer', ':grant:'])(
    'is issued on the second try of the three-legged flow, after all writes of %s have failed',
    async (kind) => {
      const { token, kinds, attempt, client, callSigned } = await issue(
        'by three legs',
        (method, key) => method !== 'get' && key.includes(kind),
      );
      expect([token, kinds()]).toEqual([undefined, []]);
      expect((await callSigned(client, await attempt())).ok).toBe(true);
    },
  );

  it.each([':grant:', ':oauth1-token:'])(
    'is not kept if it is revoked before %s is made permanent',
    async (kind) => {
      const { store, kinds } = tracked();
      const { issuer, register } = setUp({ store });
      const { consumer } = await register(['three_legged']);
      const { swap } = store;
      store.swap = async (key, expected, next, ttlMs) => {
        if (key.includes(kind) && ttlMs === undefined) {
          store.swap = swap;
          await issuer.revokeGrants('demo');
        }
        return swap(key, expected, next, ttlMs);
      };
      await expect(issuer.issueOAuth1Token({ consumerKey: consumer.key, user: 'demo' })).rejects.toThrow(
        'had ended',
      );
      expect(kinds()).toEqual([]);
    },
  );
});

describe('with refreshGraceSeconds', () => {
  const start = () => startClient({ oauth2: { refreshGraceSeconds: 10 } });

  it('concurrent refreshes all get working tokens', async () => {
    const { signIn, refresh, opens, pass } = await start();
    const first = await signIn();
    const replies = await together(5, () => refresh(first));
    expect(statusesOf(replies)).toEqual(Array(5).fill(200));
    pass(600);
    for (const { fields } of replies)
      expect([await opens(fields), (await refresh(fields)).status]).toEqual([true, 200]);
  });

  it('a client whose response was lost can retry, and the store never sees a token', async () => {
    const { signIn, refresh, pass, store } = await start();
    const first = await signIn();
    const lost = (await refresh(first)).fields;
    pass(9);
    const again = (await refresh(first)).fields;
    expect(again.refresh_token).toBe(lost.refresh_token);
    pass(DAY);
    expect((await refresh(again)).status).toBe(200);
    for (const token of [first.refresh_token, again.refresh_token])
      expect(store.values.join()).not.toContain(token);
  });

  it.each([
    [
      'after the grace, which a retry does not lengthen',
      async ({ pass, refresh }, first) => (pass(9), await refresh(first), pass(1)),
    ],
    ['of a token before the previous one', ({ refresh }, _, second) => refresh(second)],
  ])('reuse revokes %s', async (_, meanwhile) => {
    const site = await start();
    const first = await site.signIn();
    const second = (await site.refresh(first)).fields;
    await meanwhile(site, first, second);
    expect((await site.refresh(first)).problem).toBe('invalid_grant');
    expect([await site.opens(second), await site.issuer.listGrants('demo')]).toEqual([false, []]);
  });

  it('there is no grace period for a revoked grant, another client or a code', async () => {
    const { signIn, refresh, issuer, register, code, redeem, opens } = await start();
    const first = await signIn();
    await refresh(first);
    const { consumer, secret } = await register(['refresh_token']);
    expect((await refresh(first, { client_id: consumer.key, client_secret: secret })).status).toBe(400);
    await issuer.revokeGrants('demo');
    expect((await refresh(first)).status).toBe(400);
    const issued = await code();
    const { fields } = await redeem(issued);
    expect([(await redeem(issued)).status, await opens(fields)]).toEqual([400, false]);
  });

  it.each([61, -1, '10', NaN])('%p is refused at set-up', (refreshGraceSeconds) => {
    expect(() => setUp({ oauth2: { refreshGraceSeconds } })).toThrow('from 0 to 60');
  });
});

it('grants no access for a bare grant id, which is the prefix of its access tokens', async () => {
  const { signIn, opens, issuer } = await startClient();
  const [{ access_token }, other] = [await signIn(), await signIn()];
  expect((await issuer.listGrants('demo')).map(({ id }) => id)).toContain(access_token.slice(0, 32));
  expect(await opens({ access_token: access_token.slice(0, 32) + other.access_token.slice(32) })).toBe(false);
});
