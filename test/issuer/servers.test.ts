import { startPostgres } from '../support/postgres';
import { describeWith } from '../support/programs';
import { startRedis } from '../support/redis';
import { oauthClient } from './oauth-client';
import { startSite } from './running-site';
import { signIn } from './visitor';

describeWith('redis', 'postgres').each([
  ['Redis', startRedis, ({ host, port }) => ({ REDIS_URL: `redis://${host}:${port}` })],
  ['PostgreSQL', startPostgres, ({ url }) => ({ DATABASE_URL: url })],
])('%s', (_, startServer, envOf) => {
  it('lets flows cross two servers, and grants outlive both', async () => {
    const server = await startServer();
    const env = { ...envOf(server), ENCRYPTION_KEY: 'k'.repeat(32) };
    const started = [];
    const start = async () => started[started.push(await startSite('examples/site/start.ts', env)) - 1].url;
    try {
      const [first, second] = [await start(), await start()];
      const [onFirst, onSecond] = [await signIn(first), await signIn(second)];
      const callbacks = 'https://app.example.com/done';
      async function create(kind) {
        const { shown } = await onFirst.submit('/account/applications', {
          intent: 'create',
          name: kind,
          kind,
          scope: 'read',
          callbacks,
        });
        return { consumerKey: shown('consumer-key'), consumerSecret: shown('consumer-secret') };
      }

      const keys = await create('oauth1');
      const app = oauthClient(
        keys,
        `${first}/oauth/request_token`,
        `${second}/oauth/access_token`,
        callbacks,
      );
      const temporary = await app.requestToken();
      const allowed = await onSecond.allow(`/oauth/authorize?oauth_token=${temporary.token}`);
      const access = await app.accessToken(temporary, allowed.back.searchParams.get('oauth_verifier'));

      const { consumerKey: client_id, consumerSecret: client_secret } = await create('oauth2');
      const token = async (url, fields) => {
        const body = new URLSearchParams({ client_id, client_secret, ...fields });
        return (await fetch(`${url}/oauth2/token`, { method: 'POST', body })).json();
      };
      const { back } = await onFirst.allow(`/oauth2/authorize?response_type=code&client_id=${client_id}`);
      const { refresh_token } = await token(second, {
        grant_type: 'authorization_code',
        code: back.searchParams.get('code'),
      });

      for (const site of started) await site.stop('SIGKILL');
      const [third, fourth] = [await start(), await start()];
      expect((await app.get(`${third}/api/photos`, access)).caller.user).toEqual({ name: 'demo' });
      const { access_token } = await token(fourth, { grant_type: 'refresh_token', refresh_token });
      const headers = { authorization: `Bearer ${access_token}` };
      expect((await fetch(`${third}/api/photos`, { headers })).status).toBe(200);

      const onFourth = await signIn(fourth);
      for (const key of [keys.consumerKey, client_id]) await onFourth.revoke(key);
      await expect(app.get(`${third}/api/photos`, access)).rejects.toEqual({
        status: 401,
        problem: 'token_revoked',
      });
      expect((await fetch(`${third}/api/photos`, { headers })).status).toBe(401);
    } finally {
      for (const site of started) await site.stop();
      await server.stop();
    }
  }, 120_000);
});
