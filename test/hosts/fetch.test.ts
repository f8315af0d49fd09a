import { createGuard } from 'oauth-warden/fetch';
import { FORM, signed, withBearer } from '../support/plain-oauth1';
import { form, hashed, options } from './requests';

const requestOf = ({ method, scheme, host, target, headers, body }, url = `${scheme}://${host}${target}`) =>
  new Request(url, { method, headers, body, duplex: 'half' });

const ok = () => new Response('ok');
const statusOf = async (request, more) => (await createGuard({ ...options, ...more })()(request, ok)).status;

it.each([form('a=1'), hashed('{ "a": 1 }')])('leaves the body $body to the handler', async (sent) => {
  const request = requestOf(sent);
  const reply = await createGuard(options)()(request, async ({ user }) =>
    Response.json([user, await request.text()]),
  );
  expect(await reply.json()).toEqual(['demo', sent.body]);
});

it('explains the fix if the body was already read', async () => {
  const request = requestOf(form('a=1'));
  await request.text();
  await expect(statusOf(request)).rejects.toMatchObject({ code: 'OAUTH_WARDEN_BODY_CONSUMED' });
});

it('reads a body whatever length it declares', async () => {
  const empty = signed({ method: 'POST', headers: { ...FORM, 'content-length': '0' } });
  expect(await statusOf(requestOf({ ...empty, body: 'admin=1' }))).toBe(401);
});

it('stops reading an endless form at the limit', async () => {
  const body = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(1000)) });
  expect(await statusOf(requestOf({ ...form(''), body }))).toBe(413);
});

it('refuses a truncated form', async () => {
  const body = new ReadableStream({ pull: (controller) => controller.error(new Error('reset')) });
  expect(await statusOf(requestOf({ ...form(''), body }))).toBe(400);
});

it.each([
  ['/a/../b', '/b'],
  ['/a/./b', '/a/b'],
  ['/a/%2e%2e/b', '/b'],
  ['/a\\b', '/a/b'],
  ['/"<>`{}é', '/%22%3C%3E%60%7B%7D%C3%A9'],
])('for %s, accepts only the signature of %s', async (target, seen) => {
  expect(await statusOf(requestOf(signed({ target })))).toBe(401);
  expect(await statusOf(requestOf({ ...signed({ target: seen }), target }))).toBe(200);
});

it.each([
  ['http://localhost:3000', 'api.example.com', undefined, 200],
  ['http://api.example.com', 'API.example.com:80', undefined, 200],
  ['http://other.example.com', 'api.example.com', undefined, 400],
  ['http://api.example.com', 'other.example.com', undefined, 400],
  ['http://container:3000', 'api.example.com', 'http://api.example.com', 200],
])(
  'responds to a URL of %s with the Host %s and the publicUrl %s with %d',
  async (origin, host, publicUrl, status) => {
    const request = requestOf(signed({ headers: { host } }), `${origin}/photos`);
    expect(await statusOf(request, { publicUrl })).toBe(status);
  },
);

it("adds the verdict's headers to an immutable response", async () => {
  const check = createGuard({ ...options, bearerTransports: ['query'] })();
  const request = requestOf(withBearer(undefined, { target: '/?access_token=good' }));
  const reply = await check(request, () => Response.redirect('https://example.com/', 303));
  expect([reply.status, Object.fromEntries(reply.headers)]).toEqual([
    303,
    { location: 'https://example.com/', 'cache-control': 'private' },
  ]);
});

it("explains the fix if it is passed Hono's own request", async () => {
  await expect(statusOf({ raw: requestOf(signed()) })).rejects.toThrow('c.req.raw');
});
