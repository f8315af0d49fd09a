import { createHmac, hash } from 'node:crypto';
import { explain, sign } from 'oauth-warden/tools';
import { PROTOCOL, SIGNED_AT, signedOver } from './by-hand';

const secrets = { consumerSecret: 'c', tokenSecret: 't' };
const HEAD = 'GET&http%3A%2F%2Fa.test%2Fp&';
const codesOf = ({ causes }) => causes.map(({ code, side }) => `${code}: ${side}`);

it.each([
  [
    ['scheme: deployment', 'host: deployment', 'path-prefix: deployment'],
    `GET&https%3A%2F%2Fb.test%2Fv2%2Fp&${PROTOCOL}`,
    { headers: { 'x-forwarded-host': 'b.test, c.test', 'x-forwarded-prefix': '/v2/' } },
  ],
  [
    ['host: deployment'],
    `GET&http%3A%2F%2Fb.test%3A81%2Fp&${PROTOCOL}`,
    { headers: { forwarded: 'for=x;host="b.test:81"' } },
  ],
  [['port-dropped: client'], HEAD + PROTOCOL, { host: 'a.test:81' }],
  [['port-dropped: deployment'], HEAD + PROTOCOL, { host: 'a.test:81', headers: { 'x-forwarded-for': 'x' } }],
  [['secret-whitespace: client'], HEAD + PROTOCOL, { key: 'c%0D%0A&t' }],
  [['ampersand-missing: client', 'token-secret-missing: client'], HEAD + PROTOCOL, { key: 'c' }],
  [['hex-digest: client'], HEAD + PROTOCOL, { digest: 'hex' }],
  [['latin1: client'], `${HEAD}a%3D%25C3%25A9%26${PROTOCOL}`, { target: '/p?a=%E9' }],
  [['unsorted: client'], `${HEAD}z%3D1%26${PROTOCOL}`, { target: '/p?z=1' }],
  [
    ['json-signed: client', 'space-as-plus: client'],
    `${HEAD}a%3Dx%2By%26${PROTOCOL}`,
    { headers: { 'content-type': 'application/json' }, body: '{"a":"x y"}' },
  ],
])('finds %j', (codes, baseString, request) => {
  expect(codesOf(explain(signedOver(baseString, request), secrets))).toEqual(codes);
});

it("blames the deployment for a line break in the server's secret", () => {
  const explanation = explain(signedOver(HEAD + PROTOCOL), { ...secrets, consumerSecret: 'c\n' });
  expect(codesOf(explanation)).toEqual(['secret-whitespace: deployment']);
});

it('pairs a mistake that shows only in the key with one in the digest', () => {
  const tilde = signedOver(HEAD + PROTOCOL, { key: 'c%7E&t', digest: 'hex' });
  expect(codesOf(explain(tilde, { consumerSecret: 'c~', tokenSecret: 't' }))).toEqual([
    'tilde-encoded: client',
    'hex-digest: client',
  ]);
});

it('lists the other mistakes that produce the same signature', () => {
  const { summary } = explain(signedOver(HEAD + PROTOCOL, { target: '/p?a=' }), secrets);
  expect(summary).toMatch(/query-unsigned.*empty-dropped/);
});

it('does not suggest tolerate for a variant of a mistake that it would not accept', () => {
  const request = signedOver(`${HEAD}a%3D%252f%26${PROTOCOL}`, { target: '/p?a=/' });
  expect(explain(request, secrets).causes).toEqual([
    { code: 'lowercase-hex', side: 'client', message: expect.stringContaining('tolerate will not make') },
  ]);
});

describe("given the client's base string", () => {
  const target = '/p?a=1&b=x%20y';
  const right = `${HEAD}a%3D1%26b%3Dx%2520y%26${PROTOCOL}`;

  it.each([
    ['GET', 'PUT', 'the method "PUT", not "GET"'],
    ['a.test', 'b.test', 'the URL "http://b.test/p", not "http://a.test/p"'],
    ['a%3D1', 'a%3D2', 'signed "a" as "2", not as "1"'],
    ['a%3D1', 'A%3D1', 'the name "A", not "a"'],
    ['a%3D1%26', '', 'did not sign "a=1"'],
    ['a%3D1%26', 'a%3D1%26a%3D1%26', '"a=1" once too often'],
    [/$/, '%26z%3D%1B', '"z=\\u{1b}", which does not belong'],
    ['a%3D1%26b%3Dx%2520y', 'b%3Dx%2520y%26a%3D1', '"b=x%20y" before "a=1"'],
    ['%26', '&', 'unencoded'],
    ['%3A', '%3a', 'wrote "%3a", not "%3A"'],
    [/&.*/, '', 'not a method, a URL and parameters'],
  ])('describes %s as %s in plain terms', (from, to, message) => {
    const clientBaseString = right.replace(from, to);
    const { difference } = explain(signedOver(clientBaseString, { target }), secrets, { clientBaseString });
    expect(difference.message).toContain(message);
    expect(clientBaseString.slice(0, difference.index)).toBe(right.slice(0, difference.index));
    expect(clientBaseString[difference.index]).not.toBe(right[difference.index]);
  });

  it.each([
    [right, 'other&t', 'different keys'],
    [`${right}x`, 'c&t', 'the keys are right'],
    [`${right}x`, 'other&t', 'the keys differ too'],
  ])('distinguishes a wrong key from a wrong base string (%#)', (clientBaseString, key, summary) => {
    const explanation = explain(signedOver(clientBaseString, { target, key }), secrets, { clientBaseString });
    expect(explanation).toMatchObject({ causes: [], summary: expect.stringContaining(summary) });
  });
});

it.each([
  [[], hash('sha1', 'a\nb', 'base64')],
  [['body-hash-keyed: client'], createHmac('sha1', 'c&').update('a\nb').digest('base64')],
  [['body-hash-hex: client'], hash('sha1', 'a\nb', 'hex')],
  [['body-hash-hex: client'], btoa(hash('sha1', 'a\nb', 'hex'))],
  [
    ['body-hash-keyed: client', 'body-hash-hex: client'],
    createHmac('sha1', 'c').update('a\nb').digest('hex'),
  ],
  [['body-hash-newlines: client'], hash('sha1', 'a\r\nb\r\n', 'base64')],
  [['body-hash-mismatch: client'], hash('sha1', 'other', 'base64')],
])('finds %j in a body hash', (codes, bodyHash) => {
  const credentials = { consumerKey: 'k', consumerSecret: 'c', bodyHash: false };
  const request = sign(
    { url: `/?oauth_body_hash=${encodeURIComponent(bodyHash)}`, body: 'a\nb' },
    credentials,
  );
  const explanation = explain(request, credentials);
  expect([explanation.valid, codesOf(explanation)]).toEqual([codes.length === 0, codes]);
});

it.each([
  [SIGNED_AT + 300, []],
  [
    SIGNED_AT - 301,
    [{ code: 'timestamp-out-of-window', message: expect.stringContaining('5 minutes behind') }],
  ],
  [
    SIGNED_AT + 7200,
    [{ code: 'timestamp-out-of-window', message: expect.stringContaining('2 hours ahead') }],
  ],
  [SIGNED_AT * 1000, [{ code: 'timestamp-milliseconds' }]],
])('notes what is wrong with the timestamp %d', (timestamp, notes) => {
  const request = sign({ url: '/' }, { consumerKey: 'k', ...secrets, token: 't', timestamp });
  expect(explain(request, secrets, { receivedAt: new Date(SIGNED_AT * 1000) })).toMatchObject({
    valid: true,
    notes,
  });
});

it.each([
  [undefined, 'lacks oauth_consumer_key'],
  ['OAuth a="1" b="2"', 'commas'],
])('reports a request with the header %s as malformed', (authorization, message) => {
  expect(explain(signedOver('', { headers: { authorization } }), secrets)).toMatchObject({
    valid: false,
    causes: [{ code: 'malformed', message: expect.stringContaining(message) }],
  });
});

it('says which secret is missing', () => {
  const request = signedOver(HEAD + PROTOCOL);
  expect(() => explain(request, {})).toThrow('Pass the consumerSecret');
  expect(() => explain(request, { secret: 'c' })).toThrow('no option "secret"');
  expect(explain(request, { consumerSecret: 'c' }).notes[0].code).toBe('token-secret-not-given');
});
