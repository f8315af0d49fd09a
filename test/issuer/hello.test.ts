import * as oauth from 'oauth4webapi';
import { createVerifier, introspection } from 'oauth-warden';
import { withBearer } from '../support/plain-oauth1';
import { runningProvider } from './running-provider';
import { signIn } from './visitor';

const provider = runningProvider('hello');
const overHttp = { [oauth.allowInsecureRequests]: true };
let server, user, client;

beforeAll(async () => {
  const issuer = new URL(provider.url);
  server = await oauth.processDiscoveryResponse(
    issuer,
    await oauth.discoveryRequest(issuer, { algorithm: 'oauth2', ...overHttp }),
  );
  user = await signIn(provider.url);
  client = { client_id: provider.consumerKey };
});

const call = ({ access_token }, path = '/hello?name=reader') =>
  oauth.protectedResourceRequest(
    access_token,
    'GET',
    new URL(path, provider.url),
    undefined,
    undefined,
    overHttp,
  );
const refused = (status, error) => ({ status, cause: [{ scheme: 'bearer', parameters: { error } }] });
const inForm = () => oauth.ClientSecretPost(provider.consumerSecret);

async function codeFlow(by, authentication) {
  const [verifier, state] = [oauth.generateRandomCodeVerifier(), oauth.generateRandomState()];
  const redirect_uri = `${provider.url}/callback`;
  const code_challenge = await oauth.calculatePKCECodeChallenge(verifier);
  const query = new URLSearchParams({
    ...by,
    response_type: 'code',
    redirect_uri,
    state,
    code_challenge,
    code_challenge_method: 'S256',
  });
  const { back } = await user.allow(`${server.authorization_endpoint}?${query}`);
  const answer = oauth.validateAuthResponse(server, by, back, state);
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    by,
    authentication,
    answer,
    redirect_uri,
    verifier,
    overHttp,
  );
  return oauth.processAuthorizationCodeResponse(server, by, response);
}

async function refresh(by, authentication, { refresh_token }) {
  const response = await oauth.refreshTokenGrantRequest(server, by, authentication, refresh_token, overHttp);
  return oauth.processRefreshTokenResponse(server, by, response);
}

async function publicClient() {
  const fields = {
    intent: 'create',
    name: 'Phone',
    kind: 'oauth2_public',
    scope: 'hello',
    callbacks: `${provider.url}/callback`,
  };
  return [
    { client_id: (await user.submit('/account/applications', fields)).shown('consumer-key') },
    oauth.None(),
  ];
}

it.each([
  ['its secret in the form', () => [client, inForm()]],
  ['HTTP Basic', () => [client, oauth.ClientSecretBasic(provider.consumerSecret)]],
  ['no secret', publicClient],
])('takes a client with %s through code, call, refresh and revocation', async (_, make) => {
  const [by, authentication] = await make();
  const first = await codeFlow(by, authentication);
  expect(first).toMatchObject({ expires_in: 3600, scope: 'hello' });
  expect(await (await call(first)).json()).toEqual({ greeting: 'Hello, reader!' });
  await expect(call(first, '/time')).rejects.toMatchObject(refused(403, 'insufficient_scope'));

  const second = await refresh(by, authentication, first);
  expect((await call(second)).status).toBe(200);
  await oauth.processRevocationResponse(
    await oauth.revocationRequest(server, by, authentication, second.refresh_token, overHttp),
  );
  await expect(call(second)).rejects.toMatchObject(refused(401, 'invalid_token'));
  await expect(refresh(by, authentication, second)).rejects.toMatchObject({ error: 'invalid_grant' });
});

it('issues a client credentials token that introspection confirms, including to our guard', async () => {
  const response = await oauth.clientCredentialsGrantRequest(server, client, inForm(), {}, overHttp);
  const { access_token, refresh_token } = await oauth.processClientCredentialsResponse(
    server,
    client,
    response,
  );
  expect(refresh_token).toBeUndefined();
  const answer = await oauth.introspectionRequest(server, client, inForm(), access_token, overHttp);
  expect(await oauth.processIntrospectionResponse(server, client, answer)).toMatchObject({
    active: true,
    ...client,
  });

  const bearer = introspection({
    endpoint: server.introspection_endpoint,
    clientId: client.client_id,
    clientSecret: provider.consumerSecret,
  });
  expect((await createVerifier({ bearer }).verify(withBearer(access_token))).principal.scopes).toEqual([
    'hello',
  ]);
});

it('lets the user revoke tokens from the password and implicit grants', async () => {
  const attempt = { username: 'demo', password: 'demo-password' };
  const response = await oauth.genericTokenEndpointRequest(
    server,
    client,
    inForm(),
    'password',
    attempt,
    overHttp,
  );
  const byPassword = await refresh(
    client,
    inForm(),
    await oauth.processGenericTokenEndpointResponse(server, client, response),
  );
  const { back } = await user.allow(
    `${server.authorization_endpoint}?response_type=token&client_id=${client.client_id}`,
  );
  const implicit = Object.fromEntries(new URLSearchParams(back.hash.slice(1)));
  expect([(await call(byPassword)).status, (await call(implicit)).status]).toEqual([200, 200]);

  await user.revoke(client.client_id);
  for (const token of [byPassword, implicit])
    await expect(call(token)).rejects.toMatchObject(refused(401, 'invalid_token'));
});
