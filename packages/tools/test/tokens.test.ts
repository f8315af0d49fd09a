import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { createVerifier, jwt } from '@oauth-warden/core';
import { createTestIssuer } from '../src';
import { runCommand } from './terminal';

const issuer = 'https://login.example.com/';
const audience = 'https://api.example.com';
const test = createTestIssuer({ issuer, audience, algorithm: 'ES256' });
const stranger = createTestIssuer({ issuer, audience, algorithm: 'ES256' });
const folder = mkdtempSync(join(tmpdir(), 'oauth-warden-'));
const file = (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));
const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const withPart = (token, index, text) => token.split('.').with(index, text).join('.');
const FAR = 4e9;
const TID = '11111111-2222-3333-4444-555555555555';
const ENTRA = [`https://sts.windows.net/${TID}/`, `https://login.microsoftonline.com/${TID}/v2.0`];

let jwks;
let flags;
beforeAll(async () => {
  jwks = await (await test.fetch(`${issuer}jwks`)).text();
  flags = ['--issuer', issuer, '--audience', audience, '--jwks', file('jwks.json', jwks)];
});
afterAll(() => rmSync(folder, { recursive: true }));

async function explain(input, given = flags, env = {}) {
  const { code, out, error } = await runCommand(['explain', '--json', ...given], { input, env });
  const json = out === '' ? {} : JSON.parse(out);
  return { code, error, out, ...json, codes: json.causes?.map((cause) => cause.code) };
}

it.each([
  [
    'issuer',
    () => test.token({ iss: 'https://login.example.com' }),
    'trailing slash: write the setting without it',
  ],
  ['issuer', () => test.token({ iss: 'https://other.example/' }), 'wrong server or tenant'],
  ['issuer', () => test.token({ iss: undefined }), 'put iss into'],
  ['audience', () => test.token({ aud: 'other' }), 'aud is "other"'],
  ['audience', () => test.token({ aud: `${audience}/` }), 'only by a slash'],
  ['audience', () => test.token({ aud: undefined }), 'audience mapper'],
  ['audience', () => test.token({ aud: 'web-app', nonce: 'n' }), 'looks like an ID token'],
  ['expired', () => test.token({ exp: Date.now() / 1000 - 7200 }), 'expired 2 hours ago'],
  ['not-yet-valid', () => test.token({ nbf: Date.now() / 1000 + 600 }), 'in 10 minutes'],
  ['no-expiry', () => test.token({ exp: undefined }), 'set exp'],
  ['malformed', () => test.token({ exp: 'soon' }), 'number of seconds'],
  ['id-token', () => test.token({ at_hash: 'x' }), 'not its id_token'],
  ['id-token', () => test.token({ token_use: 'id' }), 'token_use is "id"'],
  ['not-access-token', () => test.token({ typ: 'Refresh' }), 'typ is "Refresh"'],
  ['encrypted', () => `${part({ alg: 'dir', enc: 'A256GCM' })}..aa.bb.cc`, 'Auth0'],
  ['malformed', () => test.token().split('.', 2).join('.'), 'cut short'],
  ['malformed', () => test.token({ big: 'x'.repeat(70_000) }), 'bearerTokenBytes'],
  ['malformed', () => 'curl https://a.test -H "Authorization: Bearer opaque"', 'introspection()'],
  ['malformed', () => 'curl https://a.test', 'no credentials'],
  ['unknown-key', () => stranger.token(), "The issuer's keys are"],
  ['unknown-key', () => withPart(test.token(), 0, part({ alg: 'HS256' })), 'shared secret'],
  ['signature', () => test.token().slice(0, -2), 'cut short'],
  ['algorithm', () => withPart(withPart(test.token(), 2, ''), 0, part({ alg: 'none' })), 'alg is "none"'],
  ['binding', () => test.token({ cnf: { jkt: 'x' } }), 'Authorization: DPoP'],
  ['binding', () => test.token({ cnf: { 'x5t#S256': 'x' } }), 'clientCertificate'],
])('reports %s and its fix: %#', async (code, input, words) => {
  expect(await explain(input())).toMatchObject({
    code: 1,
    valid: false,
    causes: [{ code, message: expect.stringContaining(words) }],
  });
});

it.each([ENTRA, ENTRA.toReversed()])("distinguishes Entra's %s from %s", async (iss, setting) => {
  // Entra ID limits each key to an issuer, which must not make a second cause.
  const keys = JSON.parse(jwks).keys.map((key) => ({ ...key, issuer: setting }));
  const given = [
    '--issuer',
    setting,
    '--audience',
    audience,
    '--jwks',
    file('entra', JSON.stringify({ keys })),
  ];
  expect((await explain(test.token({ iss }), given)).causes).toEqual([
    { code: 'issuer', message: expect.stringContaining('requestedAccessTokenVersion') },
  ]);
});

it('does not report a token as valid if its exp is in milliseconds', async () => {
  expect(await explain(test.token({ exp: Date.now() }))).toMatchObject({
    summary: expect.stringMatching(/accepts the token, but its times are in milliseconds/),
    notes: [{ code: 'milliseconds', message: expect.stringMatching(/never expires/) }],
  });
});

it('runs the checks that need no keys if no issuer is set', async () => {
  expect(await explain(test.token({ exp: 1e9 }), ['--audience', 'other'])).toMatchObject({
    code: 1,
    codes: ['audience', 'expired'],
    notes: [{ code: 'signature-not-checked', message: expect.stringContaining('--issuer') }],
  });
});

it.each(['base64', 'hex'])('finds that the issuer decodes its secret from %s', async (encoding) => {
  const bytes = Buffer.alloc(32, 'key');
  const signed = `${part({ alg: 'HS256' })}.${part({ iss: issuer, aud: audience, exp: FAR })}`;
  const token = `${signed}.${createHmac('sha256', bytes).update(signed).digest('base64url')}`;
  const { causes } = await explain(token, ['--issuer', issuer, '--jwt-secret', bytes.toString(encoding)]);
  expect(causes).toEqual([
    { code: 'signature', message: expect.stringContaining(`Buffer.from(secret, '${encoding}')`) },
  ]);
});

it.each([
  ['Bearer null', /had no token/],
  [`Bearer Bearer ${'a'.repeat(20)}`, /begins with a scheme/],
])('describes the shape of a request with %s', async (header, message) => {
  const { causes } = await explain(`GET / HTTP/1.1\nHost: a.test\nAuthorization: ${header}\n\n`);
  expect(causes[0].message).toMatch(message);
});

it("warns against copying Keycloak's default audience", async () => {
  const { causes } = await explain(test.token({ aud: 'account' }));
  expect(causes).toEqual([
    { code: 'audience', message: expect.stringMatching(/Do not copy it.*audience mapper/) },
  ]);
});

it('lists all problems in one report', async () => {
  const token = stranger.token({ iss: 'x', aud: 'y', exp: 1, nbf: FAR, at_hash: 'z', cnf: { jkt: 'k' } });
  expect((await explain(token, [...flags, '--client-id', 'printer'])).codes).toEqual([
    ...['issuer', 'unknown-key', 'audience', 'client', 'expired', 'not-yet-valid', 'id-token', 'binding'],
  ]);
});

it('agrees with the guard, and has a cause for each refusal', async () => {
  const verifier = createVerifier({ bearer: jwt({ issuer, audience, jwks }) });
  const odd = (...likely) => fc.oneof(fc.constantFrom(undefined, ...likely), fc.jsonValue({ maxDepth: 2 }));
  const members = {
    iss: odd(issuer),
    aud: odd(audience, [audience]),
    exp: odd(FAR, 1),
    nbf: odd(FAR, 1),
    typ: odd('ID', 'Bearer', 'DPoP'),
    cnf: odd({ jkt: 'k' }, { jwk: {} }),
    events: odd(),
    scope: odd(),
    sub: odd(),
  };
  const claims = fc
    .subarray(Object.keys(members), { maxLength: 3 })
    .chain((names) => fc.record(Object.fromEntries(names.map((name) => [name, members[name]]))));
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(claims, fc.constantFrom(test, test, stranger), async (given, signer) => {
      const token = signer.token(given);
      const headers = { authorization: `Bearer ${token}` };
      const { ok } = await verifier.verify({
        method: 'GET',
        scheme: 'https',
        host: 'a.test',
        target: '/',
        headers,
      });
      const { valid, codes, code } = await explain(token);
      expect([valid, codes.length === 0, code]).toEqual([ok, ok, ok ? 0 : 1]);
      outcomes.add(ok);
    }),
    { numRuns: 300 },
  );
  expect(outcomes.size).toBe(2);
});

const harOf = (...entries) =>
  JSON.stringify({
    log: {
      entries: entries.map(([value, status, startedDateTime]) => ({
        startedDateTime,
        request: { method: 'GET', url: 'https://a.test/', headers: [{ name: 'authorization', value }] },
        response: { status },
      })),
    },
  });

it.each([
  (token) => `${token}\n`,
  (token) => `"${token}"`,
  (token) => `Bearer ${token}`,
  (token) => `Authorization: Bearer ${token}\r\n`,
  (token) => `\`\`\`\n${token.replace(/.{60}/g, '$&\n  ')}\n\`\`\``,
  (token) => Buffer.from(`\ufeff${token}\r\n`, 'utf16le'),
  (token) => JSON.stringify({ access_token: token, id_token: 'other' }),
  (token) => `GET /photos HTTP/1.1\nHost: a.test\nAuthorization: Bearer ${token}\n`,
  (token) => `curl https://a.test -H 'authorization: bearer ${token}'`,
  (token) => harOf(['Bearer other', 200], ['OAuth oauth_signature="x"', 401], [`Bearer ${token}`, 401]),
])('finds the token in %p', async (wrap) => {
  expect(await explain(wrap(test.token({ sub: 'ada' })))).toMatchObject({
    code: 0,
    claims: { sub: 'ada' },
  });
});

it('reads a token from an argument or a file, and never prints it', async () => {
  const token = test.token({ sub: '\x1b[2J\u202e', '\x1b': 1 });
  for (const source of [token, file('eyJust.txt', token)]) {
    const { code, out } = await runCommand(['explain', source, ...flags]);
    expect([code, out]).toEqual([
      0,
      expect.stringMatching(/^The token is valid.*exp: \d+ \(20[\s\x21-\x7e]*$/s),
    ]);
    expect(out + (await explain(token)).out).not.toContain(token.split('.')[2]);
  }
});

it('shows claims that are nested as deeply as a token allows', async () => {
  const claims = Buffer.from(`{"a":${'['.repeat(5900)}${']'.repeat(5900)}}`).toString('base64url');
  const token = withPart(test.token(), 1, claims);
  expect((await runCommand(['explain', token, ...flags])).code).toBe(1);
  expect((await explain(token)).code).toBe(1);
});

it('notes what it has assumed', async () => {
  const noted = async (...args) => (await explain(...args)).notes.map(({ code }) => code);
  expect(await noted(`https://a.test/?access_token=${test.token()}`)).toEqual(['transport']);
  expect(await noted(test.token())).toEqual([]);
  expect(await noted(test.token(), flags.toSpliced(2, 2))).toEqual(['audience-not-given']);
});

it('validates as of the time the request was received', async () => {
  const token = test.token({ exp: 1000 });
  expect((await explain(token, [...flags, '--received-at', '999'])).valid).toBe(true);
  expect((await explain(harOf([`Bearer ${token}`, 401, '1970-01-01T00:10:00Z']))).valid).toBe(true);
});

it.each(['http', 'https'])('checks the DPoP proof of raw HTTP that came over %s', async (scheme) => {
  const { authorization, dpop } = test.dpop({ url: `${scheme}://a.test/photos` });
  const raw = (path) =>
    `GET ${path} HTTP/1.1\nHost: a.test\nAuthorization: ${authorization}\nDPoP: ${dpop}\n`;
  expect((await explain(raw('/photos'))).valid).toBe(true);
  expect((await explain(raw('/admin'))).causes).toEqual([
    { code: 'binding', message: expect.stringContaining('htu') },
  ]);
});

it('accepts a shared secret or a single key', async () => {
  const signed = `${part({ alg: 'HS256' })}.${part({ iss: issuer, aud: audience, exp: FAR })}`;
  const token = `${signed}.${createHmac('sha256', 's'.repeat(32)).update(signed).digest('base64url')}`;
  const given = flags.slice(0, 4);
  expect((await explain(token, given, { OAUTH_JWT_SECRET: 's'.repeat(32) })).valid).toBe(true);
  expect((await explain(token, [...given, '--jwt-secret', 't'.repeat(32)])).codes).toEqual(['signature']);
  const key = JSON.stringify(JSON.parse(jwks).keys[0]);
  expect((await explain(test.token(), [...given, '--public-key', key])).valid).toBe(true);
  expect((await explain(token, [...flags, '--jwt-secret', 'x'])).error).toContain(
    'only one of --jwks and --jwt-secret',
  );
});

describe('with an issuer on a socket', () => {
  let server;
  let origin;
  let served;
  let asked;
  beforeAll(async () => {
    server = createServer(async ({ url, headers }, response) => {
      asked.push(url);
      const reply = await served.fetch(origin + url, { headers: { accept: headers.accept } });
      response.writeHead(reply.status).end(await reply.text());
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    origin = `http://127.0.0.1:${server.address().port}`;
    served = createTestIssuer({ issuer: `${origin}/ours/`, audience, algorithm: 'ES256' });
  });
  beforeEach(() => (asked = []));
  afterAll(() => server.close().closeAllConnections());
  const explainFor = (token, path = '/ours/', ...more) =>
    explain(token, ['--issuer', origin + path, '--audience', audience, ...more]);

  it('discovers the keys, or accepts their URL', async () => {
    expect((await explainFor(served.token())).valid).toBe(true);
    expect((await explainFor(served.token(), '/ours/', '--jwks', `${origin}/jwks`)).valid).toBe(true);
    expect(asked).toEqual(['/ours/.well-known/openid-configuration', '/.well-known/jwks.json', '/jwks']);
  });

  it('checks the signature even if the setting lacks its slash', async () => {
    expect(await explainFor(served.token(), '/ours')).toMatchObject({ codes: ['issuer'], notes: [] });
    expect((await explainFor(served.token().slice(0, -2), '/ours')).codes).toEqual(['issuer', 'signature']);
  });

  it('fetches nothing from a URL in the token', async () => {
    const theirs = `${origin}/theirs`;
    const token = withPart(
      stranger.token({ iss: theirs }),
      0,
      part({ alg: 'ES256', kid: 'k', jku: theirs, x5u: theirs }),
    );
    expect(await explain(token, [])).toMatchObject({
      code: 2,
      error: expect.stringContaining('Pass --issuer'),
    });
    expect(asked).toEqual([]);
    expect((await explainFor(token)).codes).toEqual(['issuer', 'unknown-key']);
    expect(asked.join()).not.toContain('theirs');
  });

  it('reports that the keys are unreachable, along with what it can check without them', async () => {
    const lost = ['--jwks', `${origin}/lost`];
    const real = served.fetch;
    served.fetch = async () => new Response('', { status: 502 });
    try {
      expect((await explainFor(served.token({ exp: 1 }), '/ours/', ...lost)).codes).toEqual([
        'keys-unavailable',
        'expired',
      ]);
      expect(await explainFor(served.token({ iss: 'x' }))).toMatchObject({
        codes: ['issuer'],
        notes: [{ code: 'signature-not-checked', message: expect.stringContaining('502') }],
      });
    } finally {
      served.fetch = real;
    }
  });
});

describe("an app's own token", () => {
  const secret = 'hello world';
  const own = createTestIssuer({ secret }).token({ exp: undefined, at_hash: 'x' });
  const given = (...codes) => ['--jwt-secret', secret, ...codes.flatMap((code) => ['--tolerate', code])];
  const offered = (text) => [...text.matchAll(/tolerate: \['([\w-]+)'\]\. Risk/g)].map(([, code]) => code);
  beforeAll(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));
  afterAll(() => jest.restoreAllMocks());

  it("is reported with each code that it needs, and that code's risk", async () => {
    expect(offered((await explain(own, given())).notes[0].message)).toEqual(['no-issuer']);
    expect((await explain(own, given('no-issuer'))).error).toMatch(/'short-secret'.*Risk/);
    const { out } = await explain(own, [
      ...given('short-secret'),
      '--issuer',
      issuer,
      '--audience',
      audience,
    ]);
    expect(offered(out)).toEqual(['no-issuer', 'no-audience', 'no-expiry', 'id-token']);
  });

  it('is valid under those codes, and no forgery is', async () => {
    const all = given('short-secret,no-issuer', 'no-audience', 'no-expiry', 'id-token');
    expect((await explain(own, all)).valid).toBe(true);
    expect((await explain(withPart(own, 1, part({ sub: 'admin' })), all)).codes).toEqual(['signature']);
    expect((await explain(withPart(own, 1, part({ iss: 'x', aud: 'y' })), all)).codes).toEqual([
      'issuer',
      'signature',
      'audience',
    ]);
  });

  it('may be padded', async () => {
    const input = [{ alg: 'HS256', kid: 'k' }, { exp: FAR }]
      .map((each) => btoa(JSON.stringify(each)))
      .join('.');
    const padded = `${input}.${createHmac('sha256', secret).update(input).digest('base64url')}=`;
    const codes = ['short-secret', 'no-issuer'];
    expect(offered((await explain(padded, given(...codes))).out)).toEqual(['padding']);
    expect((await explain(padded, given(...codes, 'padding'))).valid).toBe(true);
  });
});
