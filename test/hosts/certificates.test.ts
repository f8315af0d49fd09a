import { execFileSync } from 'node:child_process';
import { hash, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createGuard } from 'oauth-warden/node';
import { selfSigned } from '../support/certificates';
import { listen } from '../support/frameworks';
import { describeWith } from '../support/programs';
import { hosts, incomingOf } from './hosts';

/** A key and its chain: a certificate, and after it that of its issuer. */
function clientWithChain() {
  const issuer = selfSigned();
  const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-chain-'));
  try {
    writeFileSync(join(folder, 'issuer.pem'), issuer.key + issuer.cert);
    const command =
      'req -x509 -nodes -keyout - -subj /CN=client -newkey ec -pkeyopt ec_paramgen_curve:P-256 -CA issuer.pem';
    const pem = execFileSync('openssl', command.split(' '), { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
    const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
    return { key, cert: cert + issuer.cert };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function chainOf({ socket }) {
  const { subject, issuerCertificate } = socket.getPeerCertificate(true);
  return [subject.CN, issuerCertificate?.subject.CN];
}

/** Each makes a server's event and its listener, which calls `passed` with Node's request behind the guard. */
const ways = [
  ...hosts.map((host) => ({
    name: host.name,
    listenerOf(options, passed) {
      // A Request has no socket, so the app hands the certificate over.
      const clientCertificate = ({ native }) => incomingOf(native).socket.getPeerCertificate().raw;
      const guard = host.createGuard(host.kind === 'fetch' ? { ...options, clientCertificate } : options);
      return ['request', host.listener([guard(), host.step(passed)])];
    },
  })),
  {
    name: 'guard.upgrade',
    headers: { connection: 'upgrade', upgrade: 'websocket' },
    listenerOf: (options, passed) => [
      'upgrade',
      async (req, socket) => {
        if (!(await createGuard(options).upgrade(req, socket))) return;
        passed(req);
        socket.end('HTTP/1.1 200 OK\r\n\r\n');
      },
    ],
  },
];

describeWith('openssl')('a certificate-bound token over TLS', () => {
  let tls;
  let client;
  beforeAll(() => ([tls, client] = [selfSigned(), clientWithChain()]));

  describe.each(ways)('on $name', (way) => {
    async function call(identity) {
      const cnf = { 'x5t#S256': hash('sha256', new X509Certificate(client.cert).raw, 'base64url') };
      const bearer = (token) => (token === 'bound' ? { user: 'demo', cnf } : null);
      const chains = [];
      const server = createServer({ ...tls, requestCert: true, rejectUnauthorized: false });
      const { port } = await listen(
        server.on(...way.listenerOf({ bearer }, (req) => chains.push(chainOf(req)))),
      );
      const headers = { ...way.headers, authorization: 'Bearer bound' };
      const request = get({ host: '127.0.0.1', port, headers, ca: tls.cert, agent: false, ...identity });
      const [reply] = await once(request, 'response');
      return { status: reply.resume().statusCode, chains };
    }

    it('passes, and leaves the whole chain available to the app', async () => {
      expect(await call(client)).toEqual({ status: 200, chains: [['client', 'test']] });
    });

    it('is refused with another certificate, and with none', async () => {
      expect([(await call(tls)).status, (await call({})).status]).toEqual([401, 401]);
    });
  });
});
