import { createVerifier } from 'oauth-warden';
import { createIssuer } from 'oauth-warden/issuer';
import { startClient } from './client';
import { PASSWORD } from './harness';

const [A, B] = ['https://api.example.com/mcp', 'https://b.example.com'];

async function start(registration) {
  const site = await startClient({ oauth2: { resources: [A, B] } }, registration);
  const guards = { none: site.issuer.lookups, A: site.issuer.lookupsFor(A), B: site.issuer.lookupsFor(B) };
  /** The names of the guards that take the token. */
  async function opened({ access_token }) {
    const headers = { authorization: `Bearer ${access_token}` };
    const request = { method: 'GET', scheme: 'https', host: 'api.example.com', target: '/', headers };
    const names = [];
    for (const [name, lookups] of Object.entries(guards))
      if ((await createVerifier(lookups).verify(request)).ok) names.push(name);
    return names.join();
  }
  const audience = async ({ access_token }) =>
    (await site.postTo('introspect', { token: access_token })).fields.aud;
  return { ...site, opened, audience };
}

it.each([
  [A, A, 'A', [A]],
  [A, undefined, 'A', [A]],
  ['HTTPS://B.example.com/', B, 'B', [B]],
  [undefined, undefined, 'none', undefined],
])(
  'a code for %s, redeemed for %s, gives access only to %s, even after a refresh',
  async (asked, resource, names, aud) => {
    const { code, redeem, refresh, opened, audience } = await start();
    const first = (await redeem(await code({ resource: asked }), { resource })).fields;
    const second = (await refresh(first)).fields;
    expect([await opened(first), await opened(second), await audience(second)]).toEqual([names, names, aud]);
  },
);

it('binds the tokens of the other flows', async () => {
  const { token, submit, pageOf, opened } = await start({
    flows: ['password', 'client_credentials', 'implicit'],
  });
  const replies = [
    await token({ grant_type: 'client_credentials', resource: A }),
    await token({ grant_type: 'password', username: 'demo', password: PASSWORD, resource: A }),
    await submit(pageOf({ response_type: 'token', resource: A }), { decision: 'allow' }),
  ];
  for (const { fields } of replies) expect(await opened(fields)).toBe('A');
});

it('lets each token choose among the resources of its grant', async () => {
  const { submit, visit, pageOf, redeem, refresh, opened } = await start();
  const page = `${pageOf({ resource: A })}&resource=${B}`;
  expect((await visit(page)).body).toContain(`${A}, ${B}`);
  const first = (await redeem((await submit(page, { decision: 'allow' })).fields.code, { resource: A }))
    .fields;
  const second = (await refresh(first, { resource: B })).fields;
  const third = (await refresh(second)).fields;
  expect([await opened(first), await opened(second), await opened(third)]).toEqual(['A', 'B', 'A,B']);
});

it.each([A, undefined])(
  'adds no resource to a grant for %s, and the attempt consumes nothing',
  async (resource) => {
    const { code, redeem, refresh } = await start();
    const given = await code({ resource });
    expect((await redeem(given, { resource: B })).problem).toBe('invalid_target');
    const tokens = (await redeem(given)).fields;
    expect((await refresh(tokens, { resource: B })).problem).toBe('invalid_target');
    expect((await refresh(tokens)).status).toBe(200);
  },
);

it.each([`${A}/`, `${A}#`, `${A}?a`, 'https://api.example.com', 'mcp'])(
  '%s is an invalid_target',
  async (resource) => {
    const { visit, pageOf, token } = await start();
    const replies = [
      await visit(pageOf({ resource })),
      await token({ grant_type: 'client_credentials', resource }),
    ];
    expect(replies.map(({ problem }) => problem)).toEqual(['invalid_target', 'invalid_target']);
  },
);

it("restricts resources to a consumer's hosts, in introspection too", async () => {
  const { token, issuer, key, postTo } = await start();
  const ask = () => token({ grant_type: 'client_credentials', resource: B });
  const { access_token } = (await ask()).fields;
  await issuer.updateConsumer(key, { hosts: ['api.example.com'] });
  expect((await postTo('introspect', { token: access_token })).fields).toEqual({ active: false });
  expect((await ask()).problem).toBe('invalid_target');
});

it('ignores the parameter if no resources are listed, but refuses a token that another server has bound', async () => {
  const binding = await start();
  const { token, opens } = await startClient({ store: binding.store });
  const asked = { grant_type: 'client_credentials', resource: A };
  expect([
    await opens((await token(asked)).fields),
    await opens((await binding.token(asked)).fields),
  ]).toEqual([true, false]);
});

it('offers no OAuth 1 at a resource, and no lookups for an unlisted resource', async () => {
  const { issuer } = await start();
  expect(issuer.lookupsFor(A)).not.toHaveProperty('oauth1');
  for (const resource of [`${A}/`, undefined])
    expect(() => issuer.lookupsFor(resource)).toThrow('oauth2.resources');
});

it.each([[[]], [['/mcp']], [[`${A}#a`]]])('resources of %p are an error', (resources) => {
  expect(() => createIssuer({ oauth2: { resources } })).toThrow('oauth2.resources');
});

it.each([
  ['http://localhost:5555/callback', 200],
  ['http://localhost:5555/other', 400],
  ['http://127.0.0.1:5555/callback', 400],
  ['http://localhost:5555@app.example.com/callback', 400],
  ['http://localhost.example.com:5555/callback', 400],
])('http://localhost/callback, requested as %s, gets %i', async (redirect_uri, status) => {
  const { visit, pageOf } = await start({ callbacks: ['http://localhost/callback'] });
  expect((await visit(pageOf({ redirect_uri }))).status).toBe(status);
});
