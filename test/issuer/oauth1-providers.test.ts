import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { selfSigned } from '../support/certificates';
import { listen } from '../support/frameworks';
import { ROOT } from '../support/processes';
import { describeWith, findProgram } from '../support/programs';
import { send } from '../support/socket';
import { oauthClient } from './oauth-client';
import { runningProvider } from './running-provider';
import { signIn } from './visitor';

const describeProvider = describeWith('python', 'openssl');
const PASSWORD = { x_auth_mode: 'client_auth', x_auth_username: 'demo', x_auth_password: 'demo-password' };
const fieldsOf = (text) => Object.fromEntries(new URLSearchParams(text));
const tokenOf = (fields) => ({ token: fields.oauth_token, secret: fields.oauth_token_secret });
const revoked = { status: 401, problem: 'token_revoked' };

const python = findProgram('python');
const folder = mkdtempSync(join(tmpdir(), 'issuer-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function withRequests({ consumerKey, consumerSecret }, { token, secret }, { auth = {}, ...order }) {
  const keys = {
    client_key: consumerKey,
    client_secret: consumerSecret,
    resource_owner_key: token,
    resource_owner_secret: secret,
  };
  const args = [
    join(__dirname, 'requests_client.py'),
    JSON.stringify({ ...order, auth: { ...keys, ...auth } }),
  ];
  const { status, text } = JSON.parse((await promisify(execFile)(python, args)).stdout);
  return { status, text, fields: fieldsOf(text) };
}

/** Ends TLS in front of a provider, as its operator would. */
async function behindTls(url) {
  const { key, cert } = selfSigned();
  const { host, port } = await listen(
    createServer({ key, cert }, (req, res) => {
      const headers = { ...req.headers, 'x-forwarded-proto': 'https' };
      const forward = request(url + req.url, { method: req.method, headers, agent: false });
      req.pipe(forward).on('response', (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers)));
    }),
  );
  const ca = join(folder, `${port}.pem`);
  writeFileSync(ca, cert);
  return { tlsUrl: `https://${host}`, ca };
}

describeProvider('social', () => {
  const provider = runningProvider('social');
  const FIELDS = ['oauth_token', 'oauth_token_secret', 'oauth_session_handle', 'xoauth_user_id'];

  it.each(['GET', 'POST'])('registers, allows, renews and revokes, by %s', async (method) => {
    const base = `${provider.url}/quadopen/oauth`;
    const user = await signIn(provider.url);
    const callback = 'https://app.example.com/done';
    const keys = await (
      await user.postJson(`${base}/register`, { name: 'Reader', callbacks: [callback] })
    ).json();
    const app = oauthClient(keys, `${base}/request_token`, `${base}/access_token`, callback);
    app.client.setClientOptions({ requestTokenHttpMethod: method, accessTokenHttpMethod: method });

    const temporary = await app.requestToken();
    expect(temporary.more).toEqual({
      oauth_callback_confirmed: 'true',
      xoauth_user_auth_url: `${base}/user_auth?oauth_token=${temporary.token}`,
    });
    const { back } = await user.allow(temporary.more.xoauth_user_auth_url);
    expect(back.href).toMatch(`${callback}?oauth_token=${temporary.token}&`);
    const access = await app.accessToken(temporary, back.searchParams.get('oauth_verifier'));
    const { oauth_session_handle, quad_openapi_baseurl } = access.more;
    expect(await app.get(`${quad_openapi_baseurl}/users/me`, access)).toEqual({ id: 'demo' });

    const renew = (token) => app.post(`${base}/refresh_access_token`, token, { oauth_session_handle });
    const renewed = fieldsOf(await renew(access));
    expect(Object.keys(renewed)).toEqual([...FIELDS, 'quad_openapi_baseurl']);
    expect(await app.get(provider.resource, tokenOf(renewed))).toEqual({ id: 'demo' });
    await expect(app.get(provider.resource, access)).rejects.toMatchObject({ status: 401 });

    await user.revoke(keys.consumerKey);
    await expect(app.get(provider.resource, tokenOf(renewed))).rejects.toEqual(revoked);
    await expect(renew(tokenOf(renewed))).rejects.toEqual(revoked);
  });

  it('accepts xAuth and PLAINTEXT over TLS only', async () => {
    const { tlsUrl, ca } = await behindTls(provider.url);
    const xauth = (url, auth) =>
      withRequests(
        provider,
        {},
        { url: `${url}/quadopen/oauth/xauth_access_token`, method: 'POST', data: PASSWORD, ca, auth },
      );
    expect((await xauth(provider.url)).fields.oauth_problem_advice).toBe('xAuth needs TLS.');
    const { fields } = await xauth(tlsUrl, { signature_method: 'PLAINTEXT', signature_type: 'BODY' });
    expect(Object.keys(fields)).toEqual(FIELDS);
    const call = { url: provider.resource, auth: { signature_type: 'QUERY' } };
    expect((await withRequests(provider, tokenOf(fields), call)).text).toBe('{"id":"demo"}');
  });
});

describeProvider('lookup', () => {
  const provider = runningProvider('lookup');

  it('starts through npm, and its first line says how to try it', async () => {
    expect(Object.keys(provider)).toEqual(['url', 'consumerKey', 'consumerSecret', 'resource']);
    const usage = promisify(execFile)('npm', ['run', '-s', '--ignore-scripts', 'provider', 'unknown'], {
      cwd: ROOT,
    });
    await expect(usage).rejects.toMatchObject({
      stdout: '',
      stderr: expect.stringContaining('social|lookup'),
    });
  });

  it('accepts a UTF-8 secret and an empty token, with HMAC-SHA1 in the header only', async () => {
    const { client } = oauthClient(provider);
    const statusOf = async (auth) =>
      (await withRequests(provider, {}, { url: provider.resource, auth })).status;
    const parameters = client._prepareParameters(null, null, 'GET', provider.resource, { oauth_token: '' });
    const authorization = client._buildAuthorizationHeaders(parameters);
    expect(authorization).toContain('oauth_token=""');
    expect((await fetch(provider.resource, { headers: { authorization } })).status).toBe(200);
    const kinds = [{}, { signature_type: 'QUERY' }, { signature_method: 'HMAC-SHA256' }];
    expect(await Promise.all(kinds.map(statusOf))).toEqual([200, 400, 400]);
  });

  it('lets a user name, reset and delete key pairs', async () => {
    const user = await signIn(provider.url);
    const change = async (fields) => {
      const { shown } = await user.submit('/account/applications', fields);
      return { consumerKey: shown('consumer-key'), consumerSecret: shown('consumer-secret') };
    };
    const call = (keys) => oauthClient(keys).get(provider.resource);
    const first = await change({ intent: 'create', name: 'Staging' });
    expect(await call(first)).toMatchObject({ user: 'demo', keyPair: 'Staging' });
    const second = await change({ intent: 'reset', key: first.consumerKey });
    await expect(call(first)).rejects.toEqual({ status: 401, problem: 'signature_invalid' });
    expect(await call(second)).toMatchObject({ keyPair: 'Staging' });
    await change({ intent: 'delete', key: first.consumerKey });
    await expect(call(second)).rejects.toEqual({ status: 401, problem: 'consumer_key_unknown' });
    expect(await call(provider)).toMatchObject({ keyPair: 'Production' });
  });
});

describeProvider('video', () => {
  const provider = runningProvider('video');

  async function connect(keys, callback) {
    const { url } = provider;
    const app = oauthClient(keys, `${url}/oauth/request_token`, `${url}/oauth/access_token`, callback);
    const user = await signIn(url);
    const temporary = await app.requestToken();
    const { shown } = await user.allow(`/oauth/authorize?oauth_token=${temporary.token}`);
    return { app, user, access: await app.accessToken(temporary, shown('verifier')) };
  }

  /** Over loopback, whatever the name resolves to. */
  async function statusOn(name, { app, access }) {
    const { port } = new URL(provider.url);
    const [host, target] = [`${name}:${port}`, '/api/photo/list'];
    const authorization = app.client.authHeader(`http://${host}${target}`, access.token, access.secret);
    return (await send(port, { host, target, headers: { authorization } })).status;
  }

  const upload = (keys, access) =>
    withRequests(keys, access, {
      url: provider.resource.replace('list', 'upload'),
      method: 'POST',
      upload: true,
      data: { title: 'Clip' },
    });

  it.each(['oob', null])(
    "with the callback %s, issues a token for the site's domain that works until revoked",
    async (callback) => {
      const connection = await connect(provider, callback);
      const { app, user, access } = connection;
      expect(access.more).toEqual({ domain: new URL(provider.resource).host, user_id: 'demo' });
      expect((await app.get(provider.resource, access)).levels).toEqual(['write', 'read']);
      expect([
        await statusOn('127.0.0.1', connection),
        await statusOn('other.localhost', connection),
      ]).toEqual([401, 401]);
      expect((await upload(provider, access)).status).toBe(201);
      await user.revoke(provider.consumerKey);
      await expect(app.get(provider.resource, access)).rejects.toEqual(revoked);
    },
  );

  it('lets a generic consumer work on each site, at its level only', async () => {
    const user = await signIn(provider.url);
    const keys = await (
      await user.postJson('/consumers', { name: 'Player', level: 'read', generic: true })
    ).json();
    const connection = await connect(keys, 'oob');
    expect([await statusOn('localhost', connection), await statusOn('other.localhost', connection)]).toEqual([
      200, 200,
    ]);
    expect((await upload(keys, connection.access)).status).toBe(403);
    expect((await user.postJson('/consumers', { name: 'Player', level: 'root' })).status).toBe(400);
  });

  it("gives only the site's owner a super consumer, with its token", async () => {
    const create = async (name) =>
      (await signIn(provider.url, name)).postJson('/consumers', { name: 'Sync', level: 'super' });
    expect((await create('demo')).status).toBe(403);
    const keys = await (await create('admin')).json();
    expect((await oauthClient(keys).get(provider.resource, keys.access)).levels).toEqual([
      'super',
      'admin',
      'write',
      'read',
    ]);
  });
});

describeProvider('dataspace', () => {
  const provider = runningProvider('dataspace');

  it("ties a key pair to a user and an instance, in Core 1.0's flow", async () => {
    const { url } = provider;
    const [user, other] = [await signIn(url), await signIn(url, 'admin')];
    expect((await other.postJson('/ods/demo-calendar/keys')).status).toBe(403);
    const keys = await (await user.postJson('/ods/demo-calendar/keys')).json();
    const app = oauthClient(keys, `${url}/OAuth/request_token`, `${url}/OAuth/access_token`, null);
    const pageOf = ({ token }) =>
      `/OAuth/authorize?oauth_token=${token}&oauth_callback=${encodeURIComponent(`${url}/callback`)}`;

    const declined = await app.requestToken();
    await user.submit(pageOf(declined), { decision: 'deny' });
    await expect(app.accessToken(declined)).rejects.toEqual({ status: 401, problem: 'user_refused' });

    const temporary = await app.requestToken();
    expect((await other.open(pageOf(temporary))).status).toBe(403);
    expect((await user.allow(pageOf(temporary))).back.href).toBe(
      `${url}/callback?oauth_token=${temporary.token}`,
    );
    const access = await app.accessToken(temporary);
    function statusOf(instance) {
      let signed;
      do signed = app.client.signUrl(`${url}/ods/${instance}`, access.token, access.secret);
      while (!signed.includes('%2F'));
      return fetch(signed.replaceAll('%2F', '/')).then(({ status }) => status);
    }
    expect([await statusOf('demo-calendar'), await statusOf('demo-notes')]).toEqual([200, 403]);
    await user.revoke(keys.consumerKey);
    expect(await statusOf('demo-calendar')).toBe(401);
  });

  it('issues a token to a device in exchange for a password', async () => {
    const { tlsUrl, ca } = await behindTls(provider.url);
    const auth = { signature_type: 'QUERY' };
    const { fields } = await withRequests(
      provider,
      {},
      { url: `${tlsUrl}/OAuth/access_token`, method: 'POST', data: PASSWORD, ca, auth },
    );
    expect(await oauthClient(provider).get(provider.resource, tokenOf(fields))).toEqual({
      instance: 'demo-notes',
      user: 'demo',
    });
  });

  it('links to the playground as its test page', async () => {
    expect(await (await fetch(`${provider.url}/OAuth/test`)).text()).toMatch(/<title>.*playground/i);
  });

  it('accepts a session id instead of a signature', async () => {
    const sids = [
      (await signIn(provider.url)).sessionId,
      (await signIn(provider.url, 'admin')).sessionId,
      'unknown',
    ];
    const replies = await Promise.all(sids.map((sid) => fetch(`${provider.resource}?sid=${sid}`)));
    expect(replies.map(({ status }) => status)).toEqual([200, 403, 401]);
  });
});
