// A real authorization server. It runs as a process of its own, since jest cannot load it.
import { X509Certificate } from 'node:crypto';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';

const { port, keys } = JSON.parse(process.argv[2]);
const machine = { client_secret: 'secret', grant_types: ['client_credentials'], response_types: [] };

const provider = new Provider(`http://127.0.0.1:${port}`, {
  jwks: { keys },
  cookies: { keys: ['example-cookie-key'] },
  clients: [
    { ...machine, client_id: 'printer' },
    { ...machine, client_id: 'bound', tls_client_certificate_bound_access_tokens: true },
    { ...machine, client_id: 'urn:photos api', client_secret: 'a+b c%' },
    {
      client_id: 'app',
      client_secret: 'secret',
      grant_types: ['authorization_code', 'refresh_token'],
      redirect_uris: ['http://127.0.0.1/back'],
    },
  ],
  issueRefreshToken: () => true,
  findAccount: (ctx, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    revocation: { enabled: true },
    mTLS: {
      enabled: true,
      certificateBoundAccessTokens: true,
      getCertificate: (ctx) =>
        ctx.get('client-cert') ? new X509Certificate(decodeURIComponent(ctx.get('client-cert'))) : undefined,
    },
    resourceIndicators: {
      useGrantedResource: () => true,
      getResourceServerInfo: (ctx, resource) => ({
        scope: 'read write',
        accessTokenFormat: resource === 'urn:jwt' ? 'jwt' : 'opaque',
      }),
    },
  },
});

/** Signs the user `demo` in and consents. */
async function interact(req, res) {
  const { params } = await provider.interactionDetails(req, res);
  const grant = new provider.Grant({ accountId: 'demo', clientId: params.client_id });
  grant.addOIDCScope('openid');
  grant.addResourceScope(params.resource, 'read');
  await provider.interactionFinished(req, res, {
    login: { accountId: 'demo' },
    consent: { grantId: await grant.save() },
  });
}

const serve = provider.callback();
createServer((req, res) =>
  req.url.startsWith('/interaction/') ? interact(req, res) : serve(req, res),
).listen(port, '127.0.0.1', () => console.log('listening'));
