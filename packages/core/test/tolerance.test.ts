import crypto, { createHmac, hash } from 'node:crypto';
import fc from 'fast-check';
import { OAuth } from 'oauth';
import OAuth1a from 'oauth-1.0a';
import { createVerifier } from 'oauth-warden';
import { explain } from 'oauth-warden/tools';
import { encode, FORM, pairsOf } from '../../../test/support/plain-oauth1';
import { wireCases } from '../../../test/support/wire';
import { TOLERABLE } from '../src/oauth1/tolerance/codes';
import { misSign, requestOf, SECRET, SIGNERS } from './mis-signer';

const replayStore = { claim: () => 'claimed' };
const verify = (request, tolerate) =>
  createVerifier({ oauth1: { findConsumer: () => ({ secret: SECRET, tolerate }) }, replayStore }).verify(
    request,
  );
const passes = async (request, tolerate) => (await verify(request, tolerate)).ok;
const codesOf = (request, secrets = { consumerSecret: SECRET }) =>
  explain(request, secrets).causes.map(({ code }) => code);

describe('captured clients', () => {
  const wrong = ['requests.jsonl', 'mistakes.jsonl']
    .flatMap(wireCases)
    .filter(
      ({ source, expect }) => source !== 'written' && /^(signature|body_hash)_invalid$/.test(expect.problem),
    )
    .map((row) => {
      const { secret: consumerSecret, publicKey } = row.consumer;
      return {
        ...row,
        codes: codesOf(row.request, { consumerSecret, publicKey, tokenSecret: row.token?.secret }),
      };
    });
  const isTolerable = ({ codes }) => codes.length > 0 && codes.every((code) => TOLERABLE.includes(code));
  const verdictUnder = ({ options, consumer, request }, tolerate) =>
    createVerifier({
      ...options,
      oauth1: { ...options.oauth1, findConsumer: () => ({ ...consumer, tolerate }) },
    }).verify(request);

  it.each(wrong.filter(isTolerable))(
    'pass $id under its codes, and under all of its client’s',
    async (row) => {
      const ofClient = wrong
        .filter((each) => each.source === row.source && isTolerable(each))
        .flatMap(({ codes }) => codes);
      expect((await verdictUnder(row, row.codes)).ok).toBe(true);
      expect((await verdictUnder(row, [...new Set(ofClient)])).ok).toBe(true);
      expect(
        (
          await verdictUnder(
            row,
            TOLERABLE.filter((code) => !row.codes.includes(code)),
          )
        ).ok,
      ).toBe(false);
    },
  );

  it.each(wrong.filter((row) => !isTolerable(row)))('leave a value of $id unsigned', async (row) => {
    expect([['query-unsigned'], ['repeats-dropped']]).toContainEqual(row.codes);
    expect((await verdictUnder(row, TOLERABLE.slice(8))).ok).toBe(false);
  });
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

describe('each code', () => {
  it.each([
    ['plus-kept', 0, { query: 'a+b=c+d%20e', form: 'f=g+h' }],
    ['plus-kept', 0, { query: 'a+b=1' }],
    ['encoded-twice', 0, { query: 'a=b%20c&d=e+f', form: 'f=%20' }],
    ['encoded-twice', 1, { query: 'a%5B=b%20c', form: 'f%5B=1' }],
    ['encoded-once', 0, { query: 'a=b%3Dc%20d&e=100%25' }],
    ['repeats-indexed', 0, { query: 'c=b&c=a&d[0]=1', form: 'c=z' }],
    ['repeats-indexed', 1, { query: 'c[]=b&e=1', form: 'c[]=a' }],
    ['brackets-dropped', 0, { query: 'tag[]=b&x=1', form: 'tag[]=a' }],
    ['brackets-dropped', 1, { query: 'tag[]=b&tag[]=a' }],
    ['latin1', 0, { query: 'q=%C3%A9&r=1', form: '%E6%97%A5=x' }],
    ['latin1', 1, { query: 'q=%C3%A9&r=1' }],
  ])('%s (way %d) takes %j, and explain names it', async (code, way, parts) => {
    const request = requestOf(parts, misSign(parts, SIGNERS[code][way]));
    expect([await passes(request), await passes(request, [code])]).toEqual([false, true]);
    expect(explain(request, { consumerSecret: SECRET }).causes).toMatchObject([
      { code, message: expect.stringContaining(`tolerate: ['${code}']`) },
    ]);
  });

  it.each([
    ['encoded-once', 'a=1&b=2', 'a=1%26b%3D2'],
    ['encoded-once', 'a=b%3Dc%20', 'a%3Db=c%20'],
    ['encoded-once', 'a=&b=1', 'a%3D%26b=1'],
    ['encoded-once', 'a=b%20c', 'a=b%2520c', 'right'],
    ['encoded-once', 'b%20c=1', 'b%2520c=1', 'right'],
    ['encoded-twice', 'q=a%2Bb', 'q=a+b', 'right'],
    ['encoded-twice', 'a%2Bb=1&q=%20', 'a+b=1&q=%20', 'right'],
    ['repeats-indexed', 'c=a&c=b', 'c=b&c=a'],
    ['repeats-indexed', 'c=a&c=b&c=x', 'c=a&c=b&c[2]=x'],
    ['repeats-indexed', 'c[0]=a&c[0]=b&c[1]=x', 'c[]=a&c=b&c=x', 'right'],
    ['brackets-dropped', 'tag[]=a&tag[]=b', 'tag[]=a&tag=b'],
    ['brackets-dropped', 'tag[]=a', 'tag[][]=a', 'right'],
    ['latin1', 'q=%3F', 'q=%E6%97%A5', 'right'],
    ['latin1', 'q=%E9', 'q=%C7%A9', 'right'],
    ['latin1', 'q=%C3%A9', 'q=%E9', 'right'],
    ['latin1', 'q=%C3%A9&r=%C3%83%C2%A9', 'q=%E9&r=%C3%A9', 'right'],
    ['latin1', 'q=%C3%A9', 'q=%C3%83%C2%A9', 'right'],
    ['latin1', 'q=%C3%A9&r=%E9', 'q=%C3%83%C2%A9&r=%C3%A9', 'right'],
    ['duplicates-once', 'a=bc', 'a=bc&ab=c'],
  ])('%s does not take the signature of %s for %s', async (code, query, changed, ...[isRight]) => {
    const protocol = misSign({ query }, isRight ? {} : SIGNERS[code][0]);
    expect(await passes(requestOf({ query }, protocol), [code])).toBe(true);
    expect((await verify(requestOf({ query: changed }, protocol), [code])).problem).toBe('signature_invalid');
  });

  it.each([
    ['plus-kept', 'a=b%2Bc', 'a=b+c'],
    ['encoded-twice', 'a=b%2520c', 'a=b%20c'],
    ['encoded-twice', 'a%2520=b', 'a%20=b'],
  ])('%s acts on the query alone: %s', async (code, form, changed) => {
    const request = requestOf({ query: 'x=%2520', form: changed }, misSign({ query: 'x=%252520', form }));
    expect(await passes(request, [code])).toBe(false);
    expect(await passes(requestOf({ form: changed }, misSign({ form })), [code])).toBe(false);
  });

  it.each([
    ['a+b', 'oauth_nonce=a+b'],
    ['a%20b', 'oauth_nonce=a%20b'],
    ['a b', 'oauth_nonce=a%2520b'],
    ['\xc3\x83\xc2\xa9', 'oauth_nonce=%C3%A9'],
  ])('gives the nonce %p no second spelling, which would be a replay', async (nonce, query) => {
    const protocol = misSign({ protocol: { oauth_nonce: nonce } });
    delete protocol.oauth_nonce;
    expect(await passes(requestOf({ query: `oauth_nonce=${encode(nonce)}` }, protocol), [])).toBe(true);
    expect((await verify(requestOf({ query }, protocol), TOLERABLE.slice(8))).problem).toBe(
      'signature_invalid',
    );
  });

  it('hides no protocol parameter behind brackets, and renames nothing in the header', async () => {
    const bodyHash = hash('sha1', '', 'base64');
    const { oauth_body_hash: hidden, ...rest } = misSign({ protocol: { oauth_body_hash: bodyHash } });
    expect(
      await passes(requestOf({ query: `oauth_body_hash[]=${encode(hidden)}` }, rest), ['brackets-dropped']),
    ).toBe(false);
    expect(
      await passes(requestOf({ header: 'tag[]="a"' }, misSign({ query: 'tag=a' })), ['brackets-dropped']),
    ).toBe(false);
  });

  it.each([
    [1, 32],
    [300_000, 4],
  ])('tries little for a forgery with a form of %d bytes', async (length, most) => {
    const parts = { query: 'a+b%5B=%C3%A9%20&c=1&c=1&c=2&t[]=b&t[]=a', form: `f=${'x'.repeat(length)}` };
    const request = requestOf(parts, misSign({}));
    const spy = jest.spyOn(crypto, 'createHmac');
    expect(await passes(request, TOLERABLE)).toBe(false);
    expect(spy.mock.calls.length).toBeGreaterThan(2);
    expect(spy.mock.calls.length).toBeLessThanOrEqual(1 + most);
    spy.mockRestore();
  });
});

describe('protocol parameters that come twice', () => {
  const twice = (parts, signer, change = {}) => {
    const protocol = misSign(parts, signer);
    const copy = { ...protocol, oauth_signature: undefined, ...change };
    const query = Object.entries(copy).flatMap(([name, value]) =>
      value === undefined ? [] : [`${name}=${encode(value)}`],
    );
    return requestOf({ query: [parts.query ?? '', ...query].join('&') }, protocol);
  };

  it.each([{}, { query: 'id=9&id=9' }, { protocol: { oauth_callback: 'oob' } }])(
    'pass with equal values: %j',
    async (parts) => {
      const request = twice(parts);
      expect(codesOf(request)).toEqual(['duplicates-once']);
      expect(await passes(request, ['duplicates-once'])).toBe(true);
      expect(await verify(request, ['plus-kept'])).toMatchObject({
        status: 400,
        problem: 'parameter_rejected',
      });
      expect(codesOf(request, { consumerSecret: 'other' })).toEqual(['malformed']);
    },
  );

  it('are refused where they differ, are the signature, or were signed twice', async () => {
    const protocol = misSign({});
    const signedTwice = { query: 'oauth_consumer_key=k' };
    for (const request of [
      twice({}, {}, { oauth_nonce: 'other' }),
      twice({ protocol: { oauth_callback: 'oob' } }, {}, { oauth_callback: 'other' }),
      requestOf({ query: `oauth_signature=${encode(protocol.oauth_signature)}` }, protocol),
      requestOf(signedTwice, misSign(signedTwice)),
    ])
      expect(await verify(request, ['duplicates-once'])).toMatchObject({
        status: 400,
        problem: 'parameter_rejected',
      });
  });
});

describe('whoever can alter a request', () => {
  const untilStable = (step) => (text) => (step(text) === text ? text : untilStable(step)(step(text)));
  const decoded = untilStable((text) => pairsOf(`x=${text.replaceAll('&', '%26')}`)[0][1]);
  const asText = untilStable((bytes) => {
    const text = Buffer.from(bytes, 'latin1').toString();
    return /[^\0-\xff]/.test(text) ? bytes : text;
  });
  const texts = (convert) => (pairs) => pairs.map((pair) => pair.map(convert));
  const names = (suffix) => (pairs) => pairs.map(([name, value]) => [name.replace(suffix, ''), value]);

  /** What the manual says that each code gives up. The others give up nothing. */
  const GIVEN_UP = {
    'duplicates-once': (pairs) => [...new Set(pairs.map((pair) => JSON.stringify(pair)))],
    'plus-kept': texts((text) => text.replaceAll('+', ' ')),
    'encoded-twice': texts(decoded),
    'repeats-indexed': names(/(\[\d*\])+$/),
    'brackets-dropped': names(/\[\]$/),
    latin1: texts(asText),
  };

  // Few and treacherous pieces, so that an edit often lands on another spelling of the same text.
  const PIECES = [
    'a',
    'b',
    '1',
    '=',
    '&',
    '&a=1',
    '+',
    '%20',
    '%2B',
    '%2520',
    '%25',
    '%26',
    '%3D',
    '[]',
    '[0]',
    '[1]',
    '%5B%5D',
    '%C3%A9',
    '%C3%83%C2%A9',
    '%E9',
    '%3F',
    '%E6%97%A5',
    '~',
    '!',
  ];
  const piece = fc.constantFrom(...PIECES);
  const pair = fc.tuple(
    fc.constantFrom('a', 'b', 'a1'),
    fc.array(piece, { maxLength: 1 }),
    fc.array(piece, { maxLength: 2 }),
  );
  const pieces = (maxLength) =>
    fc
      .array(pair, { maxLength })
      .map((all) => all.flatMap(([name, more, value]) => [name, ...more, '=', ...value, '&']));

  /** Each text that is one added, dropped or changed piece away. */
  const neighbours = (list) =>
    [...list, ''].flatMap((_, at) =>
      ['', ...PIECES].flatMap((other) => [list.toSpliced(at, 1, other), list.toSpliced(at, 0, other)]),
    );

  it.each(TOLERABLE)(
    'can add, drop or change nothing else under %s',
    async (code) => {
      const verifier = createVerifier({
        oauth1: { findConsumer: () => ({ secret: SECRET, tolerate: [code] }) },
        replayStore,
      });
      const meaning = ({ query, form }) =>
        (GIVEN_UP[code] ?? ((pairs) => pairs))([...pairsOf(query), ...pairsOf(form)])
          .map((each) => JSON.stringify(each))
          .sort();
      const property = fc.asyncProperty(
        pieces(3),
        pieces(1),
        fc.constantFrom({}, ...SIGNERS[code], ...SIGNERS[code]),
        async (query, form, signer) => {
          const original = { query: query.join(''), form: form.join('') };
          const protocol = misSign(original, signer);
          fc.pre((await verifier.verify(requestOf(original, protocol))).ok);
          const altered = [
            ...neighbours(query).map((each) => ({ ...original, query: each.join('') })),
            ...neighbours(form).map((each) => ({ ...original, form: each.join('') })),
          ];
          for (const each of altered) {
            if ((await verifier.verify(requestOf(each, protocol))).ok)
              expect([each, meaning(each)]).toEqual([each, meaning(original)]);
          }
        },
      );
      await fc.assert(property, { numRuns: Number(process.env.TOLERANCE_RUNS ?? 6) });
    },
    600_000,
  );
});
