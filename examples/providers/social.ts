// OAuth 1.0a with tokens that expire, their renewal, and xAuth.
import express from 'express';
import { createGuard } from 'oauth-warden/express';
import { createIssuer } from 'oauth-warden/issuer';
import { accountHooks, requireUser } from '../site/accounts';
import type { Provider } from './provider';

export const social: Provider = async (app, url) => {
  const issuer = createIssuer({
    ...accountHooks,
    oauth1: {
      signatureMethods: ['HMAC-SHA1', 'PLAINTEXT'],
      accessTokenSeconds: 3600,
      xauthTransports: ['form', 'query'],
      paths: {
        requestToken: '/quadopen/oauth/request_token',
        authorize: '/quadopen/oauth/user_auth',
        accessToken: '/quadopen/oauth/access_token',
        renewal: '/quadopen/oauth/refresh_access_token',
        xauth: '/quadopen/oauth/xauth_access_token',
      },
    },
    tokenFields(event, { scheme, host }) {
      if (event.kind === 'request_token') return { xoauth_user_auth_url: event.authorizeUrl };
      return {
        xoauth_user_id: event.user,
        quad_openapi_baseurl: event.flow === 'xauth' ? undefined : `${scheme}://${host}/api/quad/rest`,
        oauth_expires_in: undefined,
      };
    },
  });
  const guard = createGuard(issuer.lookups);
  const flows = ['three_legged', 'xauth'] as const;

  app.use(issuer.express());
  app.post('/quadopen/oauth/register', express.json(), async (req, res) => {
    const { name, callbacks } = (req.body ?? {}) as { name: string; callbacks?: string[] };
    const { consumer, secret } = await issuer.registerConsumer({
      owner: requireUser(req),
      name,
      callbacks,
      flows,
    });
    res.status(201).json({ consumerKey: consumer.key, consumerSecret: secret });
  });
  app.get('/api/quad/rest/users/me', guard(), (req, res) => res.json({ id: req.oauth.user }));

  const trial = { owner: 'demo', name: 'Feed reader', callbacks: [`${url}/callback`], flows };
  return { ...(await issuer.registerConsumer(trial)), resource: `${url}/api/quad/rest/users/me` };
};
