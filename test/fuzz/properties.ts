// What must hold for any input. The tests run these briefly, and `npm run fuzz` runs them long.
import assert from 'node:assert/strict';
import { validateHeaderValue } from 'node:http';
import fc from 'fast-check';
import { createVerifier, jwt } from 'oauth-warden';
import { Unreadable } from '../../packages/tools/src/pasted/pasted';
import { parsePasted } from '../../packages/tools/src/pasted/read';
import {
  CONSUMER_SECRET,
  encode,
  FORM,
  lookups,
  pairsOf,
  signed,
  TOKEN_SECRET,
} from '../support/plain-oauth1';

const NOW = 1_800_000_000;
const replayStore = { claim: () => 'claimed' };
const bearer = jwt({ issuer: 'me', audience: 'you', secret: CONSUMER_SECRET.repeat(2) });
const options = {
  oauth1: lookups,
  bearer,
  bearerTransports: ['header', 'query', 'form'],
  dpop: 'allowed',
  replayStore,
  now: () => NOW * 1000,
};
// The store forgets, so that a changed request is refused for its change and not as a replay.
const verifier = createVerifier(options);
const debugging = createVerifier({ ...options, detail: 'debug' });
const stamp = { oauth_timestamp: NOW, oauth_nonce: 'n' };

const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const textOf = (words, maxLength = 24) =>
  fc
    .array(fc.oneof(fc.constantFrom(...words), byte), { maxLength, size: 'max' })
    .map((parts) => parts.join(''));

const PROTOCOL = [
  'oauth_',
  'oauth_signature',
  'oauth_nonce',
  'oauth_token',
  'access_token',
  '__proto__',
  'constructor',
];
const pairsText = textOf([...'&&==%+;[]~*a', '%2', '%41', '%e9', '%00', '%25', '%0D%0A', ...PROTOCOL]);
const headerText = textOf([...'"",,== \t\\%', '="', '", ', 'realm', '\r\n', '\u0141', 'e30.', ...PROTOCOL]);

/** Puts `text` in place of a stretch of `original`. */
const edit = (text) =>
  fc.tuple(fc.nat(), fc.nat(8), text).map(([position, length, insertion]) => (original) => {
    const at = position % (original.length + 1);
    return original.slice(0, at) + insertion + original.slice(at + length);
  });

async function soundVerdict(request, judge = verifier) {
  const verdict = await judge.verify(request);
  const text = JSON.stringify(verdict);
  assert.ok(!text.includes(CONSUMER_SECRET) && !text.includes(TOKEN_SECRET), 'A verdict holds a secret.');
  if (!verdict.ok) assert.ok([400, 401].includes(verdict.status), `The status is ${verdict.status}.`);
  for (const [name, value] of Object.entries(verdict.headers ?? {})) validateHeaderValue(name, value);
  return verdict;
}

/** Whatever the bytes, the plain signer's signature passes, unless they add credentials of their own. */
async function agreesWithPlain(request, text) {
  const { ok, status } = await soundVerdict(request);
  const addsCredentials = pairsOf(text).some(
    ([name]) => name.startsWith('oauth_') || name === 'access_token',
  );
  assert.ok(ok || (addsCredentials && status === 400), 'A correct request was refused.');
}

const valid = signed({}, stamp);
const NAMES = ['a', 'a1', 'a[]', '', '__proto__', 'constructor', 'toString', 'realm'];
const fields = fc.array(
  fc.tuple(fc.oneof(fc.constantFrom(...NAMES), textOf(['a'], 3)), textOf([...'a +%&='], 6)),
  { minLength: 1, maxLength: 5 },
);
const joined = (pairs) => pairs.map((pair) => pair.map(encode).join('=')).join('&');

/** Each changes what the signature covers. `extra` is never empty. */
const changes = [
  (request, extra) => ({ ...request, method: `${request.method}${extra}` }),
  (request) => ({ ...request, scheme: 'https' }),
  (request, extra) => ({ ...request, host: `${extra}${request.host}` }),
  (request) => ({ ...request, host: `${request.host}:81` }),
  (request, extra) => ({ ...request, target: request.target.replace('?', () => `${extra}?`) }),
  (request, extra) => ({ ...request, target: `${request.target}${extra}` }),
  (request, extra) => ({ ...request, target: `${request.target}&${extra}` }),
  (request) => ({ ...request, target: request.target.replace(/\?[^&]*/, '?') }),
  (request, extra) => ({ ...request, body: `${extra}${request.body}` }),
  (request) => ({ ...request, body: `${request.body}&${request.body.split('&')[0]}` }),
  (request) => ({ ...request, body: `${request.body}&__proto__=` }),
  (request) => ({ ...request, headers: { ...request.headers, 'content-type': 'text/plain' } }),
  ...[
    'oauth_consumer_key',
    'oauth_token',
    'oauth_signature_method',
    'oauth_signature',
    'oauth_timestamp',
    'oauth_nonce',
  ].map((name) => (request, extra) => ({
    ...request,
    headers: {
      ...request.headers,
      authorization: request.headers.authorization.replace(`${name}="`, (start) => start + extra),
    },
  })),
];

const PASTED = [
  'POST /p?q=1 HTTP/1.1\r\nHost: a.test\r\nAuthorization: OAuth a="1",\r\n b="2"\r\nContent-Length: 3\r\n\r\na=1',
  'PUT / HTTP/1.1\nHost: a.test\nTransfer-Encoding: chunked\n\n3\na=1\n0\n',
  "curl 'https://a.test/p' \\\n -H 'A: b' --data-raw $'a=\\u00e0' --data-urlencode 'u=/' -G",
  'curl ^"https://a.test/p?a^&b^" ^\r\n -H ^"A: ^\\^"b^\\^"^"',
  JSON.stringify({
    log: {
      entries: [
        {
          request: {
            method: 'POST',
            url: 'https://a.test/?oauth_signature=a',
            headers: [{ name: 'a', value: 'b' }],
            postData: { params: [{ name: 'a', value: 'b' }] },
          },
        },
      ],
    },
  }),
  'https://a.test:81/p?oauth_signature=a',
  '',
];
const pastedEdit = edit(
  textOf([...'\'"\\\n\r^$:-{}[], ', 'null', 'curl ', ' HTTP/1.1', '\\U', '\\x', '\xff\xfe'], 4),
);

export const properties = {
  header: fc.asyncProperty(
    fc.constantFrom(valid.headers.authorization, 'OAuth ', 'Bearer ', 'DPoP '),
    edit(headerText),
    async (start, change) => {
      await soundVerdict({ ...valid, headers: { authorization: change(start) } });
    },
  ),

  query: fc.asyncProperty(pairsText, async (text) => {
    const query = text.replaceAll('#', '%23');
    await agreesWithPlain(signed({ target: `/photos?${query}` }, stamp), query);
  }),

  form: fc.asyncProperty(pairsText, (text) =>
    agreesWithPlain(
      signed({ method: 'POST', headers: FORM, body: Buffer.from(text, 'latin1') }, stamp),
      text,
    ),
  ),

  address: fc.asyncProperty(
    edit(textOf([...':/@[]?#.', 'http://'], 3)),
    edit(textOf([...':/@?#%*', 'http://'], 3)),
    async (host, target) => {
      await soundVerdict({ ...valid, host: host(valid.host), target: target(valid.target) });
    },
  ),

  pasted: fc.asyncProperty(
    fc.constantFrom(...PASTED),
    pastedEdit,
    pastedEdit,
    async (sample, first, second) => {
      try {
        assert.equal(
          typeof parsePasted(Buffer.from(second(first(sample)), 'latin1')).request.target,
          'string',
        );
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
      }
    },
  ),

  changes: fc.asyncProperty(
    fields,
    fields,
    fc.constantFrom(...changes),
    byte,
    fc.nat(499),
    async (query, form, change, extra, lot) => {
      const request = signed(
        { method: 'POST', target: `/photos?${joined(query)}`, headers: FORM, body: joined(form) },
        stamp,
      );
      assert.ok((await soundVerdict(request)).ok, 'The request was refused before the change.');
      // A diagnosis costs a thousand times a verdict, so only some get one.
      assert.ok(
        !(await soundVerdict(change(request, encode(extra)), lot === 250 ? debugging : verifier)).ok,
        'A changed request passed.',
      );
    },
  ),
};
