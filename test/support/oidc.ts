import { generateKeyPairSync } from 'node:crypto';
import * as oauth from 'oauth4webapi';
import { freePort, startScript } from './processes';

export const insecure = { [oauth.allowInsecureRequests]: true };
const secret = oauth.ClientSecretBasic('secret');

export const signingKey = (kid) => ({
  ...generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' }),
  kid,
});

/** Starts oidc-provider, with oauth4webapi as its client. It signs with the first of `keys`. */
export async function startOidcProvider(keys = [signingKey('first')]) {
  const port = await freePort();
  const issuer = `http://127.0.0.1:${port}`;
  const start = (keys) =>
    startScript('test/support/oidc-server.js', {
      args: [JSON.stringify({ port, keys })],
      ready: /listening/,
    });
  let program = await start(keys);
  const as = await oauth.processDiscoveryResponse(
    new URL(issuer),
    await oauth.discoveryRequest(new URL(issuer), insecure),
  );

  return {
    issuer,
    stop: () => program.stop(),
    async restart(keys) {
      await program.stop();
      program = await start(keys);
    },
    revoke: async (token) =>
      oauth.processRevocationResponse(
        await oauth.revocationRequest(as, { client_id: 'printer' }, secret, token, insecure),
      ),

    async machineToken(resource, { client_id = 'printer', ...options } = {}) {
      const parameters = { resource, scope: 'read' };
      const response = await oauth.clientCredentialsGrantRequest(as, { client_id }, secret, parameters, {
        ...insecure,
        ...options,
      });
      return (await oauth.processClientCredentialsResponse(as, { client_id }, response)).access_token;
    },

    async userTokens(resource) {
      const client = { client_id: 'app' };
      const verifier = oauth.generateRandomCodeVerifier();
      const redirect_uri = 'http://127.0.0.1/back';
      const challenge = {
        code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      };
      let url = new URL(
        `${as.authorization_endpoint}?${new URLSearchParams({ ...client, ...challenge, redirect_uri, resource, response_type: 'code', scope: 'openid read' })}`,
      );
      const cookies = [];
      while (url.origin === issuer) {
        const { headers } = await fetch(url, { redirect: 'manual', headers: { cookie: cookies.join('; ') } });
        cookies.unshift(...headers.getSetCookie().map((cookie) => cookie.split(';')[0]));
        url = new URL(headers.get('location') ?? 'about:blank', url);
      }
      const callback = oauth.validateAuthResponse(as, client, url);
      const response = await oauth.authorizationCodeGrantRequest(
        as,
        client,
        secret,
        callback,
        redirect_uri,
        verifier,
        insecure,
      );
      return oauth.processAuthorizationCodeResponse(as, client, response);
    },
  };
}
