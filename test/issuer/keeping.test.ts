import { startScript } from '../support/processes';

const fields = { grant_type: 'client_credentials', client_id: 'printer', client_secret: 'example-secret' };

it.each([
  ['keeps forms', {}, true, { token_type: 'Bearer' }],
  [
    'keeps nothing with keepBodies: false',
    { keepBodies: false },
    false,
    { code: 'OAUTH_WARDEN_BODY_CONSUMED' },
  ],
])('an issuer in a process without a guard %s', async (_, options, isSubscribed, reply) => {
  const program = await startScript('test/issuer/keeping-server.ts', {
    args: [JSON.stringify(options)],
    ready: /port (\d+)/,
  });
  const ask = async (path, init) => (await fetch(`http://127.0.0.1:${program.match[1]}${path}`, init)).json();
  try {
    expect(await ask('/subscribed')).toBe(isSubscribed);
    expect(await ask('/oauth2/token', { method: 'POST', body: new URLSearchParams(fields) })).toMatchObject(
      reply,
    );
  } finally {
    await program.stop();
  }
});
