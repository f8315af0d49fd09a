import { once } from 'node:events';
import { createServer as createHttpsServer, get } from 'node:https';
import { introspection, jwt } from 'oauth-warden';
import * as oauth from 'oauth4webapi';
import { selfSigned } from './support/certificates';
import { frameworks, listen, serve } from './support/frameworks';
import { insecure, signingKey, startOidcProvider } from './support/oidc';
import { describeWith } from './support/programs';

const first = signingKey('first');
let provider;
beforeAll(async () => (provider = await startOidcProvider([first])));
afterAll(() => provider.stop());

const byJwt = () => jwt({ issuer: provider.issuer, audience: 'urn:jwt', strict: true });
const byIntrospection = (options) =>
  introspection({
    issuer: provider.issuer,
    clientId: 'urn:photos api',
    clientSecret: 'a+b c%',
    cacheSeconds: 0,
    ...options,
  });
const both = () => [byJwt(), byIntrospection({ audience: 'urn:opaque' })];

/** Calls as oauth4webapi does, which throws on a challenge. */
async function call(url, token, options) {
  try {
    const response = await oauth.protectedResourceRequest(
      token,
      'GET',
      new URL(`${url}/photos?a=1`),
      undefined,
      undefined,
      { ...insecure, ...options },
    );
    return { status: response.status, ...(await response.json()).oauth };
  } catch (error) {
    if (!(error instanceof oauth.WWWAuthenticateChallengeError)) throw error;
    return { status: error.status, ...error.cause[0].parameters };
  }
}

const newDpop = async () => ({ DPoP: oauth.DPoP({}, await oauth.generateKeyPair('ES256')) });
const INVALID = { status: 401, error: 'invalid_token' };

describe.each(frameworks)('$name', (framework) => {
  const api = async (options, rule) =>
    (await serve(framework, [framework.createGuard({ bearer: both(), onVerdict() {}, ...options })(rule)]))
      .url;

  describe.each(['urn:jwt', 'urn:opaque'])('with tokens for %s', (resource) => {
    it('accepts a machine token and a user token', async () => {
      const url = await api();
      const machine = await call(url, await provider.machineToken(resource));
      expect(machine).toMatchObject({
        status: 200,
        scheme: 'bearer',
        consumer: { key: 'printer' },
        scopes: ['read'],
        issuer: provider.issuer,
      });
      expect(machine.user).toBeUndefined();
      expect(await call(url, (await provider.userTokens(resource)).access_token)).toMatchObject({
        consumer: { key: 'app' },
        user: 'demo',
      });
    });

    it('accepts a DPoP-bound token from its holder, once per proof, and never from an attacker', async () => {
      const url = await api({ dpop: 'allowed' });
      const holder = await newDpop();
      const token = await provider.machineToken(resource, holder);
      let sent;
      const recording = { ...holder, [oauth.customFetch]: (...args) => fetch(...(sent = args)) };
      expect(await call(url, token, recording)).toMatchObject({ status: 200, scheme: 'dpop' });
      expect(await (await fetch(...sent)).json()).toMatchObject({ error: 'invalid_dpop_proof' });
      expect(await call(url, token)).toMatchObject(INVALID);
      expect(await call(url, token, await newDpop())).toMatchObject(INVALID);
      expect(await call(await api(), token)).toMatchObject(INVALID);
    });

    describeWith('openssl')('over TLS', () => {
      it('accepts a certificate-bound token only with its certificate', async () => {
        const [tls, holder, thief] = [selfSigned(), selfSigned(), selfSigned()];
        const token = await provider.machineToken(resource, {
          client_id: 'bound',
          headers: { 'client-cert': encodeURIComponent(holder.cert) },
        });
        const listener = framework.listener([framework.createGuard({ bearer: both() })()]);
        const { port } = await listen(
          createHttpsServer({ ...tls, requestCert: true, rejectUnauthorized: false }, listener),
        );
        const statusWith = async (identity) => {
          const request = get({
            host: '127.0.0.1',
            port,
            ca: tls.cert,
            agent: false,
            headers: { authorization: `Bearer ${token}` },
            ...identity,
          });
          return (await once(request, 'response'))[0].resume().statusCode;
        };
        expect([await statusWith(holder), await statusWith(thief), await statusWith({})]).toEqual([
          200, 401, 401,
        ]);
      });
    });
  });

  it('issues a DPoP nonce that the client then uses', async () => {
    const url = await api({ dpop: { mode: 'required', nonceSecret: 's'.repeat(32) } });
    const holder = await newDpop();
    const token = await provider.machineToken('urn:jwt', holder);
    expect(await call(url, token, holder)).toMatchObject({ status: 401, error: 'use_dpop_nonce' });
    expect((await call(url, token, holder)).status).toBe(200);
  });

  it('refuses a revoked token, a refresh token and an ID token', async () => {
    const url = await api({ bearer: [byJwt(), byIntrospection()] });
    const token = await provider.machineToken('urn:opaque');
    expect((await call(url, token)).status).toBe(200);
    await provider.revoke(token);
    expect(await call(url, token)).toMatchObject(INVALID);
    const { refresh_token, id_token } = await provider.userTokens('urn:opaque');
    expect(await call(url, refresh_token)).toMatchObject({
      ...INVALID,
      error_description: 'The token is not an access token.',
    });
    expect(await call(url, id_token)).toMatchObject(INVALID);
  });

  it("distinguishes the server's 400 about a JWT from its refusal of our credentials", async () => {
    expect(
      await call(await api({ bearer: byIntrospection() }), await provider.machineToken('urn:jwt')),
    ).toMatchObject(INVALID);
    expect(
      (await call(await api({ bearer: byIntrospection({ clientSecret: 'wrong' }) }), 'any')).status,
    ).toBe(503);
  });

  it('requests a step-up in a form that the client understands', async () => {
    expect(
      await call(await api({}, { acr: 'mfa', maxAge: 60 }), await provider.machineToken('urn:jwt')),
    ).toMatchObject({
      status: 401,
      error: 'insufficient_user_authentication',
      acr_values: 'mfa',
      max_age: '60',
    });
  });

  it('serves metadata that the client finds and accepts', async () => {
    const { url } = await serve(framework, [(first, second, third) => metadata(first, second, third)]);
    const resource = new URL(`${url}/mcp`);
    const metadata = framework.resourceMetadata({
      resource: resource.href,
      authorizationServers: provider.issuer,
    });
    const found = await oauth.processResourceDiscoveryResponse(
      resource,
      await oauth.resourceDiscoveryRequest(resource, insecure),
    );
    expect(found.authorization_servers).toEqual([provider.issuer]);
  });
});

it('follows a key rotation and survives an outage, on each framework', async () => {
  let ahead = 0;
  const apis = () =>
    Promise.all(
      frameworks.map((each) =>
        serve(each, [each.createGuard({ bearer: both(), now: () => Date.now() + ahead, onVerdict() {} })()]),
      ),
    );
  const running = await apis();
  const statuses = async (token, servers = running) => [
    ...new Set(await Promise.all(servers.map(async ({ url }) => (await call(url, token)).status))),
  ];
  const old = await provider.machineToken('urn:jwt');
  expect(await statuses(old)).toEqual([200]);

  const second = signingKey('second');
  await provider.restart([second, first]);
  const fresh = await provider.machineToken('urn:jwt');
  ahead += 3000;
  expect([await statuses(fresh), await statuses(old)]).toEqual([[200], [200]]);

  await provider.restart([second]);
  const [unseen, opaque] = [
    await provider.machineToken('urn:jwt'),
    await provider.machineToken('urn:opaque'),
  ];
  ahead += 300_000;
  expect([await statuses(old), await statuses(fresh)]).toEqual([[401], [200]]);

  await provider.stop();
  ahead += 200_000;
  expect([await statuses(unseen), await statuses(opaque), await statuses(unseen, await apis())]).toEqual([
    [200],
    [503],
    [503],
  ]);
}, 60_000);
