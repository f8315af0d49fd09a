import { createHmac } from 'node:crypto';
import ImsLtiSigner from 'ims-lti/lib/hmac-sha1';
import { OAuth } from 'oauth';
import OAuth1a from 'oauth-1.0a';
import { createVerifier } from 'oauth-warden';
import { FORM } from '../../../test/support/plain-oauth1';
import { wireCases } from '../../../test/support/wire';
import { TOLERABLE } from '../src/features/tolerance/habits';
import { SECRET } from './mis-signer';
import { codesOf, passes, verify } from './tolerating';

describe('captured clients', () => {
  const wrong = ['requests.jsonl', 'mistakes.jsonl']
    .flatMap(wireCases)
    .filter(({ source, expect }) => source !== 'written' && !expect.ok);
  const clients = [...new Set(wrong.map(({ source }) => source))];

  // Called inside a test, so that mutation testing knows which test reaches which line.
  const explained = (client) =>
    wrong
      .filter(({ source }) => source === client)
      .map((row) => {
        const { secret: consumerSecret, publicKey } = row.consumer;
        const codes = codesOf(row.request, { consumerSecret, publicKey, tokenSecret: row.token?.secret });
        return { ...row, codes };
      });
  const leavesUnsigned = ({ codes }) => ['query-unsigned', 'repeats-dropped'].includes(codes.join());

  async function passesUnder({ options, consumer, request }, tolerate) {
    const oauth1 = { ...options.oauth1, findConsumer: () => ({ ...consumer, tolerate }) };
    return (await createVerifier({ ...options, oauth1 }).verify(request)).ok;
  }

  it.each(clients)(
    '%s passes under the codes that explain names, or leaves a value unsigned',
    async (client) => {
      const rows = explained(client);
      const ofClient = [...new Set(rows.flatMap((row) => (leavesUnsigned(row) ? [] : row.codes)))];
      for (const row of rows) {
        const others = TOLERABLE.filter((code) => !row.codes.includes(code));
        if (leavesUnsigned(row)) {
          expect([row.id, await passesUnder(row, TOLERABLE.slice(8))]).toEqual([row.id, false]);
          continue;
        }
        const verdicts = await Promise.all(
          [row.codes, ofClient, others].map((codes) => passesUnder(row, codes)),
        );
        expect([row.id, ...verdicts]).toEqual([row.id, true, true, false]);
      }
    },
  );
});

describe('live clients', () => {
  const url = (query) => `http://a.test/p?${query}`;
  const sent = (query, headers, body) => ({
    method: 'POST',
    scheme: 'http',
    host: 'a.test',
    target: `/p?${query}`,
    headers,
    body,
  });
  const hmac = (text, key) => createHmac('sha1', key).update(text).digest('base64');
  const client = new OAuth1a({
    consumer: { key: 'k', secret: SECRET },
    signature_method: 'HMAC-SHA1',
    hash_function: hmac,
  });
  const LIST = ['plus-kept', 'encoded-twice', 'body-hash-keyed', 'duplicates-once'];

  it.each([
    ['q=red+car', {}],
    ['f%5Ba%5D=1', {}],
    ['f%5Ba%5D=red%20car+x', {}],
    ['id=9&id=9&q=a+b', {}],
    ['id=1&f%5Ba%5D=a%20b+c', { id: '1' }],
  ])('oauth-1.0a sends %s', async (query, data) => {
    const { Authorization } = client.toHeader(
      client.authorize({ url: url(query), method: 'POST', data: { ...data } }),
    );
    const request = sent(query, { ...FORM, authorization: Authorization }, String(new URLSearchParams(data)));
    expect([
      await passes(request),
      await passes(request, LIST),
      await passes(request, codesOf(request)),
    ]).toEqual([false, true, true]);
  });

  it('oauth-1.0a sends an HMAC as the body hash', async () => {
    const { Authorization } = client.toHeader(
      client.authorize({ url: url('q=a+b'), method: 'POST', data: '{"a":1}', includeBodyHash: true }),
    );
    const request = sent(
      'q=a+b',
      { 'content-type': 'application/json', authorization: Authorization },
      '{"a":1}',
    );
    expect(codesOf(request)).toEqual(['plus-kept', 'body-hash-keyed']);
    expect(await passes(request, LIST)).toBe(true);
    expect((await verify(request, ['plus-kept'])).problem).toBe('body_hash_invalid');
    expect((await verify({ ...request, body: '{"a":2}' }, LIST)).problem).toBe('body_hash_invalid');
  });

  it.each(['c=a&c=b', 'tag%5B%5D=b&tag%5B%5D=a', 'c=a&c=a&one%5B%5D=x'])('oauth sends %s', async (query) => {
    const authorization = new OAuth('', '', 'k', SECRET, '1.0', null, 'HMAC-SHA1').authHeader(
      url(query),
      '',
      '',
      'POST',
    );
    const request = sent(query, { authorization });
    expect(codesOf(request)).toEqual(['repeats-indexed']);
    expect(await passes(request, ['repeats-indexed', 'duplicates-once'])).toBe(true);
  });
});

it.each([
  [{ 'custom_tag[]': 'a' }, ['encoded-once']],
  [{ custom_f1: 'a', custom_f10: 'b' }, ['sorted-as-pairs']],
  [{ 'custom_tag[]': 'a', custom_f1: 'a', custom_f10: 'b' }, ['encoded-once', 'sorted-as-pairs']],
])('accepts what ims-lti signs for %j under %j', async (fields, tolerate) => {
  const form = {
    ...fields,
    oauth_consumer_key: 'lms',
    oauth_signature_method: 'HMAC-SHA1',
    oauth_nonce: 'n',
    oauth_timestamp: String(Math.floor(Date.now() / 1000)),
  };
  form.oauth_signature = new ImsLtiSigner().build_signature_raw(
    'https://tool.example/launch',
    {},
    'POST',
    form,
    'lms-secret',
  );
  const request = {
    method: 'POST',
    scheme: 'https',
    host: 'tool.example',
    target: '/launch',
    headers: FORM,
    body: String(new URLSearchParams(form)),
  };
  const passesUnder = async (codes) =>
    (
      await createVerifier({
        oauth1: { findConsumer: () => ({ secret: 'lms-secret', tolerate: codes }) },
      }).verify(request)
    ).ok;
  expect({ strict: await passesUnder([]), tolerant: await passesUnder(tolerate) }).toEqual({
    strict: false,
    tolerant: true,
  });
});
