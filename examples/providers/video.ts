// OAuth 1.0a for many sites: one domain issues the tokens, and each site's own domain serves its API.
import express from 'express';
import { createGuard } from 'oauth-warden/express';
import { createIssuer } from 'oauth-warden/issuer';
import { accountHooks, requireUser } from '../site/accounts';
import type { Provider } from './provider';

export const video: Provider = async (app, url) => {
  const { port } = new URL(url);
  const site = { domain: `localhost:${port}`, owner: 'admin' };
  const domains = [site.domain, `other.localhost:${port}`];

  const issuer = createIssuer({
    ...accountHooks,
    oauth1: { signatureMethods: ['HMAC-SHA1'], requireCallback: false },
    scopes: { read: 'See videos', write: 'Upload videos', admin: 'Manage the site', super: 'Do anything' },
    impliedScopes: { super: ['admin'], admin: ['write'], write: ['read'] },
    tokenFields: ({ kind, user }) => (kind === 'access_token' ? { domain: site.domain, user_id: user } : {}),
  });
  const guard = createGuard(issuer.lookups);

  app.use(issuer.express());
  app.post('/consumers', express.json(), async (req, res) => {
    const owner = requireUser(req);
    const { name, level, generic, callbacks } = (req.body ?? {}) as {
      name: string;
      level: string;
      generic?: unknown;
      callbacks?: string[];
    };
    const isSuper = level === 'super';
    if (isSuper && (owner !== site.owner || generic)) return res.sendStatus(403);
    const hosts = generic ? domains : [site.domain];
    const { consumer, secret } = await issuer.registerConsumer({
      owner,
      name,
      scopes: [level],
      hosts,
      callbacks,
    });
    const access = isSuper && (await issuer.issueOAuth1Token({ consumerKey: consumer.key, user: owner }));
    return res
      .status(201)
      .json({ consumerKey: consumer.key, consumerSecret: secret, ...(access && { access }) });
  });
  app.get('/api/photo/list', guard({ scopes: ['read'] }), (req, res) => {
    res.json({ domain: req.host, user_id: req.oauth.user, levels: req.oauth.scopes });
  });
  app.post(
    '/api/photo/upload',
    guard({ scopes: ['write'] }),
    express.raw({ type: 'multipart/*' }),
    (req, res) => {
      res.status(201).json({ bytes: (req.body as Buffer | undefined)?.length });
    },
  );

  const trial = {
    owner: 'demo',
    name: 'Uploader',
    scopes: ['write'],
    hosts: [site.domain],
    callbacks: [`${url}/callback`],
  };
  return { ...(await issuer.registerConsumer(trial)), resource: `http://${site.domain}/api/photo/list` };
};
