import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { createVerifier } from 'oauth-warden';
import { findProgram } from '../../scripts/programs.cjs';
import { bytesOf, CONSUMER_SECRET, encode, FORM, lookups, TOKEN_SECRET } from '../support/plain-oauth1';
import { ROOT } from '../support/processes';

const NOW = 1_800_000_000;
const strict = (text) => encode(bytesOf(text));
const spellings = fc.constantFrom(
  strict,
  encodeURIComponent,
  (text) => new URLSearchParams({ '': text }).toString().slice(1),
  (text) => strict(text).replace(/%../g, (escape) => escape.toLowerCase()),
  (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'),
);
// Valid UTF-8 only: oauthlib reads text, and replaces other bytes.
const text = fc.oneof(
  fc.constantFrom('', 'a', 'a1', 'a[]', 'A', '__proto__', 'realm', "!*'()~", 'a b+c', '%41', '100%'),
  fc.string({ maxLength: 6 }),
  fc.string({ unit: 'binary', maxLength: 4 }),
);
const pair = fc
  .tuple(text, text, spellings, fc.boolean())
  .map(([name, value, spell, isBare]) =>
    isBare && value === '' ? spell(name) : `${spell(name)}=${spell(value)}`,
  );
const pairs = fc.array(pair, { maxLength: 6 }).map((all) => all.join('&'));

const requests = fc
  .record({
    method: fc.constantFrom('GET', 'POST', 'put', 'DELETE', 'M-SEARCH'),
    scheme: fc.constantFrom('http', 'https'),
    name: fc.constantFrom('api.example.com', 'API.Example.COM', '127.0.0.1', '[2001:DB8::1]'),
    port: fc.constantFrom('', ':80', ':443', ':8080'),
    path: fc.array(
      fc.tuple(text, spellings).map(([segment, spell]) => spell(segment)),
      { maxLength: 3 },
    ),
    query: pairs,
    body: pairs,
    nonce: text,
  })
  .map(({ method, scheme, name, port, path, query, body, nonce }) => {
    const protocol = `oauth_consumer_key="printer", oauth_token="token-1", oauth_signature_method="HMAC-SHA1", oauth_timestamp="${NOW}", oauth_nonce="n${strict(nonce)}"`;
    return {
      method,
      scheme,
      host: name + port,
      target: `/${path.join('/')}?${query}`,
      body,
      headers: { ...FORM, authorization: `OAuth realm="r", ${protocol}` },
    };
  });

/** The requests, of `count` generated ones, that we refuse when they are signed over oauthlib's base string. */
export async function differencesFromOauthlib(count, seed) {
  const samples = fc.sample(requests, { numRuns: count, seed });
  const input = samples.map((request) => JSON.stringify(request)).join('\n');
  const output = execFileSync(findProgram('python'), ['test/fuzz/oauthlib-base-strings.py'], {
    cwd: ROOT,
    input,
    maxBuffer: 2 ** 30,
  });
  const baseStrings = output.toString().split('\n');
  const verifier = createVerifier({
    oauth1: lookups,
    replayStore: { claim: () => 'claimed' },
    now: () => NOW * 1000,
  });

  const differences = [];
  for (const [index, request] of samples.entries()) {
    const signature = createHmac('sha1', `${CONSUMER_SECRET}&${TOKEN_SECRET}`)
      .update(baseStrings[index])
      .digest('base64');
    const authorization = `${request.headers.authorization}, oauth_signature="${encode(signature)}"`;
    const { ok } = await verifier.verify({ ...request, headers: { ...FORM, authorization } });
    if (!ok) differences.push({ request, oauthlib: baseStrings[index] });
  }
  return differences;
}
