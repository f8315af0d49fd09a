import { generateKeyPairSync } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runCommand } from './terminal';

const URL = 'http://a.test/p?q=1';
const ENV = { OAUTH_CONSUMER_KEY: 'k', OAUTH_CONSUMER_SECRET: '-s3cret' };

const command = (args, options) => runCommand(args, { env: ENV, ...options });
const signed = async (...flags) => (await command(['sign', URL, ...flags])).out;
const rawHttp = async () => `GET /p?q=1 HTTP/1.1\nHost: a.test\n${await signed('--print', 'header')}\n`;

it.each([
  [[]],
  [['--print', 'url']],
  [['-X', 'PUT', '-H', 'Content-Type: application/json', '-d', '{"a":\n"it\'s"}']],
  [['-d', 'a=1', '-d', 'b=é', '--transport', 'form', '--signature-method', 'HMAC-SHA512']],
])('reports the output of sign %j as valid, as an argument or piped in', async (flags) => {
  const text = await signed(...flags);
  const valid = { code: 0, out: expect.stringContaining('is valid') };
  expect(await command(['explain', text])).toMatchObject(valid);
  expect(await command(['explain'], { input: text })).toMatchObject(valid);
});

it('reads requests and RSA keys from files', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-'));
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  try {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const key = file('private.pem', privateKey.export({ type: 'pkcs8', format: 'pem' }));
    const request = file('request', await signed('--private-key', key, '--signature-method', 'RSA-SHA256'));
    const pem = publicKey.export({ type: 'spki', format: 'pem' });
    expect((await command(['explain', request, '--public-key', pem])).code).toBe(0);
    expect((await command(['explain', request])).error).toContain("Pass the consumer's --public-key");
  } finally {
    rmSync(folder, { recursive: true });
  }
});

it('prefers a flag to the environment, even if its value starts with a dash', async () => {
  const url = await signed('--print', 'url');
  const env = { OAUTH_CONSUMER_SECRET: 'other' };
  expect((await command(['explain', url], { env })).code).toBe(1);
  expect((await command(['explain', url, '--consumer-secret', '-s3cret'], { env })).code).toBe(0);
});

it('blames the scheme of a raw HTTP request only when told which scheme the server saw', async () => {
  const input = await rawHttp();
  expect(await command(['explain'], { input })).toMatchObject({
    code: 0,
    out: expect.stringContaining('read as http.'),
  });
  const { code, out } = await command(['explain', '--scheme', 'https', '--json'], { input });
  expect([code, JSON.parse(out).causes]).toMatchObject([1, [{ code: 'scheme', side: 'deployment' }]]);
});

it('checks the timestamp against --received-at', async () => {
  const url = await signed('--print', 'url', '--timestamp', '1769860800');
  expect((await command(['explain', url, '--received-at', '2026-01-31T12:04:00Z'])).out).not.toContain(
    'window',
  );
  expect((await command(['explain', url, '--received-at', '1769861400'])).out).toContain('10 minutes behind');
});

it('uses colour only on a terminal, and does not let request text control the terminal', async () => {
  const args = [
    'explain',
    (await signed('--print', 'url')).replace('q=1', 'q=%1B[2J'),
    '--base-string',
    'G\x1b[2J\x9b\u202e&&',
  ];
  expect((await command(args)).out).toMatch(/^[\n -~]+$/);
  expect((await command([...args, '--json'], { hasColour: true })).out).toMatch(/^[\n -~]+$/);
  expect((await command(args, { hasColour: true })).out).toContain('\x1b[31m');
});

it.each([[[]], [['explain']], [['sign']], [['playground']]])(
  'has examples in the help of %j',
  async (args) => {
    expect(await command([...args, '--help'])).toMatchObject({
      code: 0,
      out: expect.stringContaining('Examples:'),
    });
  },
);

it.each([
  [[], 'Usage'],
  [['s3cret'], 'no such command'],
  [['explain'], 'pipe the request in'],
  [['explain', 's3cret'], 'no such file'],
  [['explain', 'curl', URL], 'in quotes'],
  [['explain', 'curl -v'], 'no http or https URL'],
  [['explain', URL, '--secret=s3cret'], 'no flag "--secret"'],
  [['explain', URL, '--token-secret', '--json'], 'needs a value'],
  [['explain', URL, '--scheme', 'ftp'], 'one of http, https'],
  [['explain', URL, '--entry', 'x'], 'whole number'],
  [['explain', URL, '--received-at', '2026-01-31T12:00'], 'such as'],
  [['sign', 'POST', URL], 'after -X'],
  [['sign', URL, '--token', 'a', '--token', 'b'], 'given twice'],
  [['sign', URL, '--print', 'url', '--transport', 'form'], 'needs --transport query'],
  [['sign', URL, '--signature-method', 'RSA-SHA1'], 'needs --private-key'],
  [['sign', URL, '-H', 'a: b\nc: d'], 'line break'],
])('exits with 2 for %j, and prints no secret', async (args, message) => {
  const result = await command(args);
  expect(result).toEqual({ code: 2, out: '', error: expect.stringContaining(message) });
  expect(result.error.split('Usage')[0]).not.toContain('s3cret');
});
