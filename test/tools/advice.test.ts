import { createHmac } from 'node:crypto';
import { createVerifier } from 'oauth-warden';
import { explain } from 'oauth-warden/tools';
import { TOLERABLE } from '../../packages/core/src/features/tolerance/habits';
import { misSign, requestOf, SECRET, SIGNERS } from '../../packages/core/test/mis-signer';
import { encode } from '../support/plain-oauth1';
import { wireCases } from '../support/wire';
import { PROTOCOL, signedOver } from './by-hand';

const verify = (request, tolerate) =>
  createVerifier({
    oauth1: {
      twoLegged: true,
      findConsumer: () => ({ secret: SECRET, tolerate }),
      findToken: () => ({ secret: '', consumerKey: 'k' }),
    },
  }).verify(request);
const causesOf = (request) => explain(request, { consumerSecret: SECRET }).causes;

describe("Postman's empty parameters", () => {
  const [token, version, both] = SIGNERS['empty-unsent'];

  it.each([
    [{ oauth_version: '1.0' }, token],
    [{}, token],
    [{}, version],
    [{}, both],
  ])('are reported, and pass only when tolerated (%#)', async (protocol, signer) => {
    const request = requestOf({}, misSign({ protocol }, signer));
    expect(causesOf(request)).toEqual([
      { code: 'empty-unsent', side: 'client', message: expect.stringMatching(/Postman.*\['empty-unsent'\]/) },
    ]);
    expect((await verify(request, [])).problem).toBe('signature_invalid');
    expect((await verify(request, ['empty-unsent'])).ok).toBe(true);
  });

  it('do not let a token be added or removed', async () => {
    const added = { ...misSign({}, token), oauth_token: 't' };
    const removed = misSign({ protocol: { oauth_token: 't' } });
    delete removed.oauth_token;
    for (const protocol of [added, removed])
      expect((await verify(requestOf({}, protocol), ['empty-unsent'])).problem).toBe('signature_invalid');
  });
});

describe('a code that tolerate accepts', () => {
  /** Checks each cause's advice against the guard, and returns the codes that had advice. */
  async function checkAdvice(causes, passesWith) {
    const named = causes.filter(({ code }) => TOLERABLE.includes(code));
    const codes = named.map(({ code }) => code);
    const advice = (await passesWith(codes))
      ? `tolerate: ['${codes.join("', '")}']`
      : 'tolerate will not make';
    for (const { message } of named) expect(message).toContain(advice);
    return codes;
  }

  it.each(wireCases('mistakes.jsonl'))('works for $id, or explain says that it will not', async (row) => {
    const { request, options, consumer, token } = row;
    const secrets = {
      consumerSecret: consumer.secret,
      publicKey: consumer.publicKey,
      tokenSecret: token?.secret,
    };
    await checkAdvice(explain(request, secrets).causes, async (tolerate) => {
      const oauth1 = { ...options.oauth1, findConsumer: () => ({ ...consumer, tolerate }) };
      return (await createVerifier({ ...options, oauth1 }).verify(request)).ok;
    });
  });

  const QUERIES = ['a=*~%2F&a1=1', 'a=x+y&a=x+y&b%5B%5D=2&b%5B%5D=1', 'a=%C3%A9&b=%26', 'c=1&c[]=2&d=%2520'];
  // Each faulty encoder is used in both steps, in the first only, and in the second only.
  const variantsOf = ({ encoder, ...rest }) =>
    encoder ? [{ encoder }, { first: encoder }, { encoder, first: encode }] : [rest];
  const signers = {
    ...SIGNERS,
    'trailing-slash': [{ encoder: (text) => encode(text.replace(/\/p$/, '/p/')) }],
  };

  it.each(TOLERABLE.filter((code) => code !== 'body-hash-keyed'))(
    'works for each variant of %s, or explain says that it will not',
    async (code) => {
      const named = [];
      for (const signer of signers[code].flatMap(variantsOf)) {
        for (const query of QUERIES) {
          const request = requestOf({ query }, misSign({ query }, signer));
          named.push(
            ...(await checkAdvice(causesOf(request), async (codes) => (await verify(request, codes)).ok)),
          );
        }
      }
      expect(named).toContain(code);
    },
  );

  it.each(['base64', 'hex'] as const)(
    'is recommended correctly for a keyed body hash in %s',
    async (digest) => {
      const protocol = { oauth_body_hash: createHmac('sha1', SECRET).update('{}').digest(digest) };
      const { headers, ...rest } = requestOf({}, misSign({ protocol }));
      const request = { ...rest, headers: { ...headers, 'content-type': 'application/json' }, body: '{}' };
      const codes = await checkAdvice(causesOf(request), async (each) => (await verify(request, each)).ok);
      expect(codes).toEqual(['body-hash-keyed']);
    },
  );
});

describe('a proxy that changes the path', () => {
  const explainAt = (signed, target) =>
    explain(signedOver(`GET&${encode(signed)}&${PROTOCOL}`, { target }), {
      consumerSecret: 'c',
      tokenSecret: 't',
    });
  const suspect = { code: 'path-rewritten', side: 'deployment', message: expect.stringContaining('proxy') };

  it.each([
    ['/files/a%2Fb/raw', '/files/a/b/raw'],
    ['/files/a%2fb%2fc', '/files/a/b/c'],
    ['//files/a', '/files/a'],
    ['/files//a', '/files/a'],
    ['/odata/$metadata/a%20b', '/odata/%24metadata/a%20b'],
    ['/users/a%40b', '/users/a@b'],
  ])('is suspected when %s arrives as %s', (signed, target) => {
    expect(explainAt(`http://a.test${signed}`, target).causes).toEqual([suspect]);
  });

  it('is suspected when it also terminates TLS', () => {
    expect(explainAt('https://a.test/a%2Fb', '/a/b').causes).toMatchObject([{ code: 'scheme' }, suspect]);
  });

  it('is not suspected for another path, and a long path does not exhaust the search', () => {
    expect(explainAt('http://a.test/b', '/a'.repeat(200)).summary).toContain('No known mistake');
  });
});
