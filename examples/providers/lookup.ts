// Two-legged OAuth 1. Users make, name and reset their key pairs on "my applications".
import { randomUUID } from 'node:crypto';
import { createGuard } from 'oauth-warden/express';
import { createIssuer } from 'oauth-warden/issuer';
import { accountHooks } from '../site/accounts';
import type { Provider } from './provider';

export const lookup: Provider = async (app, url) => {
  const flows = ['two_legged'] as const;
  const issuer = createIssuer({
    ...accountHooks,
    oauth1: { signatureMethods: ['HMAC-SHA1'], transports: ['header'] },
    mayRegister: () => ({ scopes: [], flows }),
    pages: { paths: { grants: false } },
  });
  const guard = createGuard(issuer.twoLeggedLookups);

  app.use(issuer.express());
  app.get('/rest/uris/:uri', guard(), (req, res) => {
    res.json({ uri: req.params.uri, user: req.oauth.user, keyPair: req.oauth.consumer?.data?.name });
  });

  const trial = { owner: 'demo', name: 'Production', flows, secret: `clé 鍵 ${randomUUID()}` };
  return { ...(await issuer.registerConsumer(trial)), resource: `${url}/rest/uris/example.com` };
};
