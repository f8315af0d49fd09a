import fc from 'fast-check';
import { Unreadable } from '../src/pasted/pasted';
import { parseBareToken, parsePasted } from '../src/pasted/read';

const AUTH = 'OAuth oauth_nonce="n", oauth_signature="a%2B"';
const TYPE = 'application/x-www-form-urlencoded';
const BODY = "t=l'à+1&u=%2F";
const URL = 'https://a.test/p?q=1&r=%20';
const HTTP = `POST /p?q=1&r=%20 HTTP/1.1\nHost: a.test\nAuthorization: ${AUTH}\nContent-Type: ${TYPE}\n\n${BODY}\n`;
const CURL = `curl '${URL}' \\\n  -H 'Authorization: ${AUTH}' \\\n  --data-raw $'t=l\\'\\u00e0+1&u=%2F'`;
const CRLF = HTTP.replaceAll('\n', '\r\n');

const entry = (status, request) => ({
  startedDateTime: '2026-01-31T12:00:00.000Z',
  response: { status },
  request: {
    method: 'POST',
    url: URL,
    headers: [
      { name: ':authority', value: 'a.test' },
      { name: 'Authorization', value: AUTH },
    ],
    postData: { mimeType: TYPE, text: BODY },
    ...request,
  },
});
const har = (...entries) => JSON.stringify({ log: { entries } }, undefined, 2);
const withHeader = (line, text = HTTP) => text.replace('Host', `${line}\nHost`);
const bodyOf = (text) => Buffer.from(parsePasted(text).request.body).toString();

const FORMS = {
  LF: HTTP,
  CRLF,
  CR: HTTP.replaceAll('\n', '\r'),
  'a BOM': Buffer.from(`\ufeff${CRLF}`),
  'UTF-16': Buffer.from(`\ufeff${CRLF}`, 'utf16le'),
  'big-endian UTF-16 without a BOM': Buffer.from(HTTP, 'utf16le').swap16(),
  'folded lines': HTTP.replace(', ', ',\n\t'),
  'a fold that lost its indent': HTTP.replace(', ', ',\n'),
  'a fold of no-break spaces': HTTP.replace(', ', ',\n\u00a0\u00a0'),
  'a manual': `Example:\n\n${HTTP.replace(', ', ',\n    ').replace('&r', '\n  &r').replace('&u', '\n&u').replace(/^/gm, '   ')}`,
  Markdown: `\`\`\`http\n${HTTP}\`\`\`\nThanks`,
  'a log with the reply': `12:00:01 DEBUG sent: ${HTTP}\nHTTP/1.1 401 Unauthorized\n`,
  'one escaped string': `send: "${CRLF.trimEnd().replaceAll('\r\n', '\\r\\n').replaceAll('"', '\\"')}"`,
  'Content-Length': withHeader('Content-Length: 14'),
  chunks: withHeader('Transfer-Encoding: chunked').replace(BODY, `2\r\nt=\r\nc\r\n${BODY.slice(2)}\r\n0\r\n`),
  'an absolute target': HTTP.replace('/p?q=1&r=%20 HTTP/1.1\nHost: a.test', URL),
  "a browser's curl": CURL,
  'curl with CRLF and a prompt': `$ ${CURL.replaceAll('\n', '\r\n')} | jq .`,
  "Postman's curl": `curl --location --request POST '${URL}' \\\n--header 'Authorization: ${AUTH}' \\\n--data 't=l'\\''à+1' \\\n--data-urlencode 'u=/'`,
  'curl with short options': `curl -sSXPOST -o out -H"Authorization: ${AUTH.replaceAll('"', '\\"')}" -d "${BODY}" --url "${URL}#top"`,
  'curl for cmd.exe': `curl ^"https://a.test/p?q=1^&r=^%^20^" ^\r\n  -H ^"Authorization: ${AUTH.replaceAll('"', '^\\^"')}^" ^\r\n  --data-raw ^"t=l'à+1^&u=^%^2F^"`,
  'HAR in Markdown': `\`\`\`json\n${har(entry(200))}\n\`\`\``,
  HAR: har(entry(200, { headers: [] }), entry(200, { method: 'PUT' }), entry(401)),
};

it.each(Object.entries(FORMS))('reads the same request from %s', (_, input) => {
  expect(parsePasted(input).request).toMatchObject({
    method: 'POST',
    scheme: 'https',
    host: 'a.test',
    target: '/p?q=1&r=%20',
    headers: { authorization: AUTH, 'content-type': TYPE },
    body: Buffer.from(BODY),
  });
});

it.each([
  'http://a.test:81/a/../b?c=[1]&d=%7e',
  ' <HTTP://u:p@a.test:81/a/../b\n  ?c=[1]&d=%7e#top>\n',
  'GET http://a.test:81/a/../b?c=[1]&d=%7e',
  'curl -G a.test:81/a/../b?c=[1] -d d=%7e',
  '* Connected\n> GET /a/../b?c=[1]&d=%7e HTTP/1.1\n> Host: a.test:81\n>\n< HTTP/1.1 401 Unauthorized\n',
])('leaves the target of %j as it is', (text) => {
  expect(parsePasted(text).request).toMatchObject({
    method: 'GET',
    host: 'a.test:81',
    target: '/a/../b?c=[1]&d=%7e',
  });
});

it.each([
  [3, 'a\r\nb\r\n', 'a\nb'],
  [7, 'a\nb\nc\n', 'a\r\nb\r\nc'],
  [4, 'a\nb\n', 'a\nb\n'],
])('restores the line endings of a body of %d bytes from %j', (length, text, body) => {
  expect(bodyOf(`PUT / HTTP/1.1\nHost: a\nContent-Length: ${length}\n\n${text}`)).toBe(body);
});

it('notes a body that does not match its Content-Length', () => {
  expect(parsePasted(withHeader('Content-Length: 99')).remarks).toEqual([
    expect.stringContaining('has 14 bytes'),
  ]);
});

it('keeps bytes that are not UTF-8, and adds a note about them', () => {
  expect(parsePasted(Buffer.from(HTTP, 'latin1'))).toMatchObject({
    request: { body: Buffer.from(BODY, 'latin1') },
    remarks: [expect.stringContaining('not UTF-8')],
  });
});

it('rejects input that is too long to be a request', () => {
  expect(() => parsePasted(HTTP + '\n'.repeat(2 ** 22))).toThrow('larger than 4 MiB');
});

it('reads the selected entry of a HAR file, with its time', () => {
  expect(parsePasted(FORMS.HAR, 2)).toMatchObject({
    request: { method: 'PUT' },
    sentAt: Date.parse('2026-01-31T12:00:00Z'),
    remarks: [expect.stringContaining('signed ones are 2, 3')],
  });
  expect(() => parsePasted(FORMS.HAR, 4)).toThrow('no entry 4');
});

it.each([
  [' \n', 'empty'],
  ['hello', 'not raw HTTP'],
  [`Authorization: ${AUTH}`, 'no method and URL'],
  ['::1 - - [31/Jan/2026] "GET /p?oauth_nonce=n HTTP/1.1" 401 7', 'names no host'],
  [HTTP.replace('\n\n', '\n'), 'Line 5 is not a header'],
  [withHeader('Content-Length: many'), 'not a number'],
  [`${URL}\n${URL}`, 'several URLs'],
  [CURL.slice(0, -1), 'never closed'],
  [`curl "${URL}" -H "Authorization: $AUTH"`, 'shell variable'],
  [`curl '${URL}' -d @form.txt`, 'from a file'],
  [`curl ‘${URL}’`, 'typographic'],
  [`curl '${URL}' -H`, 'lacks its value'],
  ["curl 'https://{{host}}/p'", '{{variable}}'],
  ['curl -v', 'no http or https URL'],
  [FORMS.HAR.slice(0, -9), 'cut short'],
  ['{"a":1}', 'log.entries'],
  [har(entry(401, { headers: [] })), 'sensitive data'],
  [har(entry(401, { method: ' POST' })), 'an HTTP method'],
  [Buffer.from('fffe000047000000', 'hex'), 'UTF-32'],
  [Buffer.from('1f8b0800', 'hex'), 'compressed'],
])('reports the cause if it cannot read %j', (input, message) => {
  expect(() => parsePasted(input)).toThrow(message);
});

function outcomeOf(input) {
  try {
    return parsePasted(input).request.method;
  } catch (error) {
    if (error instanceof Unreadable) return error.message;
    throw error;
  }
}

it('throws nothing but Unreadable, however a request is mangled', () => {
  const insertion = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.constantFrom(...'\'"\\\n\r^$:-{}[]'),
  );
  const sample = fc.constantFrom(...Object.values(FORMS).map((form) => Buffer.from(form)));
  fc.assert(
    fc.property(sample, fc.nat(600), fc.nat(40), insertion, (bytes, position, length, text) => {
      const at = position % bytes.length;
      const mangled = Buffer.concat([bytes.subarray(0, at), Buffer.from(text), bytes.subarray(at + length)]);
      expect(outcomeOf(mangled)).toEqual(expect.any(String));
    }),
    { numRuns: 3000 },
  );
});

it('finds a token among other text, but leaves a request whole', () => {
  const jwt = 'eyJhbGciOiJIUzI1NiJ9.eyJleHAiOjF9.abcd';
  for (const text of [`token=${jwt}`, `{"jwt":"${jwt}"}`, `-H 'Authorization: Bearer ${jwt}'`])
    expect(parseBareToken(text)).toBe(jwt);
  for (const text of [
    `https://a.test/?token=${jwt}`,
    `curl a.test -H 'Authorization: Bearer ${jwt}'`,
    `{"access_token":"opaque","id_token":"${jwt}"}`,
    'access_token-eyJ'.repeat(16_000),
  ])
    expect(parseBareToken(text)).toBeUndefined();
});
