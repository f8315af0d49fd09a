// OAuth Core 1.0, from before the verifier. A key pair belongs to one user and one application instance, its scope.
import { startPlayground } from '@oauth-warden/tools/playground';
import { createVerifier } from 'oauth-warden';
import { createIssuer } from 'oauth-warden/issuer';
import { accountHooks, requireUser, sessions } from '../site/accounts';
import type { Provider } from './provider';

const instancesOf = (user: string): string[] => [`${user}-notes`, `${user}-calendar`];

export const dataspace: Provider = async (app, url) => {
  const issuer = createIssuer({
    ...accountHooks,
    oauth1: {
      xauthTransports: ['form', 'query'],
      paths: {
        requestToken: '/OAuth/request_token',
        authorize: '/OAuth/authorize',
        accessToken: '/OAuth/access_token',
      },
    },
    // This also shuts out Core 1.0's session fixation: no other user can be lured into allowing a request.
    mayGrant: ({ consumer, user }) => consumer.owner === user,
  });
  const verifier = createVerifier({
    ...issuer.lookups,
    bearerTransports: [({ target }) => new URL(target, url).searchParams.get('sid')],
    bearer(sid) {
      const user = sessions.get(sid);
      return user === undefined ? undefined : { user, scopes: instancesOf(user) };
    },
  });
  const keyPair = { flows: ['core_1_0', 'xauth'], callbacks: [`${url}/callback`] } as const;
  const resource = `${url}/ods/demo-notes`;
  const playground = await startPlayground({ defaults: { url: resource } });

  app.use(issuer.express());
  app.get('/OAuth/test', (_req, res) => res.redirect(playground.url));
  app.post('/ods/:instance/keys', async (req, res) => {
    const { instance: name } = req.params;
    const owner = requireUser(req);
    if (!instancesOf(owner).includes(name)) return res.sendStatus(403);
    const { consumer, secret } = await issuer.registerConsumer({ ...keyPair, owner, name, scopes: [name] });
    return res.status(201).json({ consumerKey: consumer.key, consumerSecret: secret });
  });
  app.get('/ods/:instance', async ({ method, secure, host, originalUrl: target, headers, params }, res) => {
    if (!/^[\w-]+$/.test(params.instance)) return res.sendStatus(404);
    const scheme = secure ? 'https' : 'http';
    const verdict = await verifier.verify(
      { method, scheme, host, target, headers },
      { scopes: [params.instance] },
    );
    res.set(verdict.headers ?? {});
    if (!verdict.ok) return res.status(verdict.status).end(verdict.body);
    return res.json({ instance: params.instance, user: verdict.principal.user });
  });

  const trial = { ...keyPair, owner: 'demo', name: 'demo-notes', scopes: ['demo-notes'] };
  return { ...(await issuer.registerConsumer(trial)), resource };
};
