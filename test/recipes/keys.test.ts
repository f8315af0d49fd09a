import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { createTestIssuer } from 'oauth-warden/tools';
import { selfSigned } from '../support/certificates';
import { listen } from '../support/frameworks';
import { describeWith } from '../support/programs';
import { names, recipe, verify } from './recipe';

beforeEach(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));
afterEach(() => jest.restoreAllMocks());

async function startIssuer(server, scheme) {
  const { host, port } = await listen(server);
  const settings = { ...names, issuer: `${scheme}://${host}` };
  const issuer = createTestIssuer(settings);
  server.on('request', async ({ url }, res) =>
    res.setHeader('connection', 'close').end(await (await issuer.fetch(settings.issuer + url)).text()),
  );
  return { host, port, settings, token: issuer.token() };
}

describeWith('openssl')('keys under a private CA', () => {
  it.each([false, true])('are fetched only with that CA (through a proxy: %s)', async (isProxied) => {
    const certificate = selfSigned();
    const { host, port, settings, token } = await startIssuer(createTlsServer(certificate), 'https');
    const tunnels = new Set();
    const proxy = await listen(
      createServer().on('connect', ({ url }, socket) => {
        tunnels.add(url);
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        pipeline(socket, connect(port, '127.0.0.1'), socket, () => {});
      }),
    );
    jest.replaceProperty(process, 'env', { HTTPS_PROXY: proxy.url, NO_PROXY: isProxied ? '' : '127.0.0.1' });
    const verdictWith = (ca) =>
      verify(recipe('Keys through a proxy, or under a private CA', { settings, ca }).bearer, token);
    expect((await verdictWith(certificate.cert)).ok).toBe(true);
    expect([...tunnels]).toEqual(isProxied ? [host] : []);
    expect(await verdictWith(undefined)).toMatchObject({
      status: 503,
      cause: expect.stringMatching(/self.signed/),
    });
  });
});

it('follows a redirect to the trusted origin, and to no other', async () => {
  const { settings, token } = await startIssuer(createServer(), 'http');
  const { jwks_uri } = await (await fetch(`${settings.issuer}/.well-known/openid-configuration`)).json();
  const { url } = await listen(createServer((req, res) => res.writeHead(302, { location: jwks_uri }).end()));
  const verdictWith = (trustedOrigin) =>
    verify(
      recipe('Keys behind a redirect', { settings: { ...settings, jwksUri: url }, trustedOrigin }).bearer,
      token,
    );
  expect((await verdictWith(settings.issuer)).ok).toBe(true);
  expect((await verdictWith(url)).cause).toMatch(/a redirect to .* which is not followed/);
});
