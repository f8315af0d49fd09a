import { execFile, execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createVerifier } from 'oauth-warden';
import { sign } from 'oauth-warden/tools';
import request from 'supertest';
import { example, lookups } from '../../examples/api/credentials';
import { expressApi } from '../../examples/api/express';
import { curlCommand } from '../../packages/tools/src/sign/curl';
import { listen } from '../support/frameworks';
import { ROOT } from '../support/processes';
import { describeWith, findProgram } from '../support/programs';

const { consumerKey, consumerSecret, token, tokenSecret } = example;
const credentials = { consumerKey, consumerSecret, token, tokenSecret };
const TRANSPORTS = ['header', 'query', 'form'];
const AWKWARD = 'it\'s $(echo x) `echo y` "$HOME" \\ !! ; é 😀 ~*';

describe.each(TRANSPORTS)('in the %s', (transport) => {
  const body = new URLSearchParams({ title: AWKWARD });

  it('works with supertest', async () => {
    const signed = sign({ url: '/api/photos?a=1', body }, { ...credentials, transport });
    const reply = await request(expressApi()).post(signed.target).set(signed.headers).send(signed.body);
    expect([reply.status, reply.body.received?.title]).toEqual([201, AWKWARD]);
  });

  it('works with fetch', async () => {
    const { url } = await listen(createServer(expressApi()));
    const signed = sign({ url: `${url}/api/x/../photos?a=é 1`, body }, { ...credentials, transport });
    expect((await fetch(signed.url, signed)).status).toBe(201);
  });
});

describeWith('python')('oauthlib', () => {
  // oauthlib decodes the oauth_ parameters of a query or a form twice, so there a PLAINTEXT secret must need no escapes.
  it.each([
    [['HMAC-SHA1', 'HMAC-SHA256', 'HMAC-SHA512'], { consumerSecret: 'c&+/= é', tokenSecret: 't%!' }],
    [['RSA-SHA1', 'RSA-SHA256', 'RSA-SHA512', 'PLAINTEXT'], { consumerSecret, tokenSecret }],
  ])('accepts %j in each transport, and nothing that was changed', (signatureMethods, secrets) => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const url = 'https://API.example.com:8443/a%20b?id=9&id=10&id=9&q=x+y%2B&e=&a1=1&a=%E6%97%A5';
    const requests = signatureMethods.flatMap((signatureMethod) => {
      const signer = { ...credentials, ...secrets, privateKey, signatureMethod };
      return [
        ...TRANSPORTS.map((transport) =>
          sign({ url, body: new URLSearchParams({ t: AWKWARD }) }, { ...signer, transport }),
        ),
        sign({ url: 'http://example.com:80' }, { ...signer, realm: 'Photos' }),
        sign(
          { method: 'PUT', url, headers: { 'content-type': 'application/json' }, body: '{"a":1}' },
          signer,
        ),
      ];
    });
    const changed = { ...requests[0], url: `${requests[0].url}&admin=1` };
    const input = JSON.stringify({
      ...secrets,
      signatureMethods,
      publicKey: publicKey.export({ type: 'spki', format: 'pem' }),
      requests: [...requests, changed],
    });
    const output = execFileSync(findProgram('python'), [join(__dirname, 'oauthlib-check.py')], { input });
    expect(JSON.parse(output)).toEqual([...requests.map(() => true), false]);
  });
});

describeWith('curl')('the curl command', () => {
  const env = { ...process.env, no_proxy: '*' };
  const shell = async (command, name = 'sh') =>
    (await promisify(execFile)(name, ['-c', command], { env })).stdout;

  it('runs against the example API, as the real command prints it', async () => {
    const { url } = await listen(createServer(expressApi()));
    const flags = `--consumer-key ${consumerKey} --token ${token} --token-secret ${tokenSecret}`;
    const cli = `"${process.execPath}" --import tsx "${join(ROOT, 'packages/tools/src/cli.ts')}"`;
    const output = await shell(
      `OAUTH_CONSUMER_SECRET=${consumerSecret} ${cli} sign ${url}/api/photos -d 'title=Red+car' ${flags} | sh`,
    );
    expect(JSON.parse(output)).toMatchObject({
      caller: { user: { name: 'demo' } },
      received: { title: 'Red car' },
    });
  });

  describe.each(['sh', 'bash'])('in %s', (name) => {
    let host;
    let received;
    beforeAll(async () => {
      const server = createServer(async (req, res) => {
        const { method, url: target, headers } = req;
        received = {
          method,
          scheme: 'http',
          host: headers.host,
          target,
          headers,
          body: Buffer.concat(await req.toArray()),
        };
        res.end();
      });
      ({ host } = await listen(server));
    });

    it.each([
      { method: 'GET', target: "/a/../b?x[1-2]={a,b}&y='$(z)'" },
      { method: 'HEAD' },
      { method: 'DELETE', headers: { 'x-note': AWKWARD, 'x-tab': 'a\tb', 'x-empty': '' } },
      { method: 'POST', body: '@/no/such/file' },
      { method: 'POST', body: `${AWKWARD}\n\n` },
      { method: 'PUT', body: '-\x1b[201~\r\n%s\u202e' },
      { method: 'PUT', body: Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)) },
    ])('sends exactly what was signed (%#)', async (parts) => {
      const signed = sign(
        { scheme: 'http', host, target: '/', headers: {}, ...parts },
        { ...credentials, realm: "'`a`" },
      );
      const command = curlCommand(signed);
      expect(command.replaceAll('\n', '')).not.toMatch(/\p{C}/u);
      await shell(command, name);
      expect(received).toMatchObject({
        method: signed.method,
        target: signed.target,
        body: Buffer.from(signed.body ?? ''),
      });
      for (const [header, value] of Object.entries(signed.headers))
        expect(Buffer.from(received.headers[header], 'latin1').toString()).toBe(value);
      expect(await createVerifier(lookups).verify(received)).toMatchObject({ ok: true });
    });
  });
});
