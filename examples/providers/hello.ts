// OAuth 2 with all five grants. A scope stands for each API.
import { createGuard } from 'oauth-warden/express';
import { createIssuer } from 'oauth-warden/issuer';
import { accountHooks } from '../site/accounts';
import type { Provider } from './provider';

export const hello: Provider = async (app, url) => {
  const issuer = createIssuer({
    ...accountHooks,
    oauth2: { accessTokenSeconds: 3600 },
    scopes: { hello: 'Use the Hello API', time: 'Use the Time API' },
    mayRegister: () => ({
      scopes: ['hello', 'time'],
      flows: ['authorization_code', 'refresh_token', 'client_credentials'],
    }),
  });
  const guard = createGuard(issuer.lookups);

  app.use(issuer.express());
  app.get('/hello', guard({ scopes: ['hello'] }), ({ query: { name } }, res) => {
    res.json({ greeting: `Hello, ${typeof name === 'string' ? name : 'world'}!` });
  });
  app.get('/time', guard({ scopes: ['time'] }), (_req, res) => res.json({ time: new Date() }));

  const credentials = await issuer.registerConsumer({
    owner: 'demo',
    name: 'Greeter',
    scopes: ['hello'],
    callbacks: [`${url}/callback`],
    flows: ['authorization_code', 'implicit', 'client_credentials', 'password', 'refresh_token'],
  });
  return { ...credentials, resource: `${url}/hello?name=world` };
};
