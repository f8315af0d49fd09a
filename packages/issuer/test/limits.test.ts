import { createIssuer } from 'oauth-warden/issuer';
import { startClient } from './client';
import { PASSWORD } from './harness';

it('passes mayGrant the scopes implied by the requested ones', async () => {
  const { visit, pageOf, token } = await startClient(
    {
      impliedScopes: { admin: ['edit'], edit: ['write'] },
      mayGrant: ({ scopes }) => !scopes.includes('write'),
    },
    { scopes: ['admin', 'read'] },
  );
  const byPassword = (scope) =>
    token({ grant_type: 'password', username: 'demo', password: PASSWORD, scope });
  expect((await visit(pageOf({ scope: 'admin' }))).problem).toBe('access_denied');
  expect([(await byPassword('admin')).problem, (await byPassword('read')).status]).toEqual([
    'invalid_grant',
    200,
  ]);
});

it("puts 160 bits after the grant's id in an access token", async () => {
  const { signIn, issuer } = await startClient();
  const { access_token } = await signIn();
  const [{ id }] = await issuer.listGrants('demo');
  expect(access_token).toMatch(new RegExp(`^${id}[\\da-f]{40}$`));
});

describe('maxGrantSeconds', () => {
  it('expires a grant and its tokens, however often it is refreshed', async () => {
    const { signIn, refresh, pass, opens, issuer } = await startClient({ oauth2: { maxGrantSeconds: 5000 } });
    const first = await signIn();
    pass(4000);
    const last = (await refresh(first)).fields;
    pass(999);
    expect([first.expires_in, last.expires_in, await opens(last)]).toEqual([3600, 1000, true]);
    pass(1);
    expect([await opens(last), (await refresh(last)).problem]).toEqual([false, 'invalid_grant']);
    expect(await issuer.listGrants('demo')).toEqual([]);
  });

  it('applies to a grant that was issued before it was set', async () => {
    const { signIn, store, client, key } = await startClient();
    const tokens = await signIn();
    const { refresh, pass } = await startClient({ store, oauth2: { maxGrantSeconds: 5000 } });
    pass(5000);
    expect((await refresh(tokens, { client_id: key, client_secret: client.secret })).problem).toBe(
      'invalid_grant',
    );
  });

  it.each([0, '60', 2_592_000_000])('of %p is an error', (maxGrantSeconds) => {
    expect(() => createIssuer({ oauth2: { maxGrantSeconds } })).toThrow('oauth2.maxGrantSeconds');
  });
});
