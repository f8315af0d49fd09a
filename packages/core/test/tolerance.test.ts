import crypto, { hash } from 'node:crypto';
import { explain } from 'oauth-warden/tools';
import { encode } from '../../../test/support/plain-oauth1';
import { TOLERABLE } from '../src/features/tolerance/habits';
import { misSign, requestOf, SECRET, SIGNERS } from './mis-signer';
import { codesOf, passes, verify } from './tolerating';

describe('each code', () => {
  it.each([
    ['plus-kept', 0, { query: 'a+b=c+d%20e', form: 'f=g+h' }],
    ['plus-kept', 0, { query: 'a+b=1' }],
    ['encoded-twice', 0, { query: 'a=b%20c&d=e+f', form: 'f=%20' }],
    ['encoded-twice', 1, { query: 'a%5B=b%20c', form: 'f%5B=1' }],
    ['encoded-once', 0, { query: 'a=b%3Dc%20d&e=100%25' }],
    ['encoded-once', 0, { query: 'e=100%25a' }],
    ['repeats-indexed', 1, { query: 'one[]=x' }],
    ['repeats-indexed', 0, { query: 'c=b&c=a&d=1', form: 'd=2' }],
    ['repeats-indexed', 0, { query: 'c=b&c=a&d[0]=1', form: 'c=z' }],
    ['repeats-indexed', 1, { query: 'c[]=b&e=1', form: 'c[]=a' }],
    ['brackets-dropped', 0, { query: 'tag[]=b&x=1', form: 'tag[]=a' }],
    ['brackets-dropped', 1, { query: 'tag[]=b&tag[]=a' }],
    ['latin1', 0, { query: 'q=%C3%A9&r=1', form: '%E6%97%A5=x' }],
    ['latin1', 1, { query: 'q=%C3%A9&r=1' }],
  ])('%s (variant %d) accepts %j, and explain names it', async (code, way, parts) => {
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
    ['repeats-indexed', 'c[0]=a&c[1]=b&c[10]=x', 'c=a&c=b&c[10]=x', 'right'],
    ['repeats-indexed', 'c[7]=a&c[7]=b&c[7]=x', 'c[7]=a&c[7]=b&c[7][2]=x'],
    ['brackets-dropped', 'tag[]=a&tag[]=b', 'tag[]=a&tag=b'],
    ['brackets-dropped', 'tag[]=a&tag[]=b&x[]=1', 'tag[]=a&tag=b&x[]=1'],
    ['brackets-dropped', 'tag[]=a', 'tag[][]=a', 'right'],
    ['latin1', 'q=%3F', 'q=%E6%97%A5', 'right'],
    ['latin1', 'q=%E9', 'q=%C7%A9', 'right'],
    ['latin1', 'q=%C3%A9', 'q=%E9', 'right'],
    ['latin1', 'q=%C3%A9&r=%C3%83%C2%A9', 'q=%E9&r=%C3%A9', 'right'],
    ['latin1', 'q=%C3%A9', 'q=%C3%83%C2%A9', 'right'],
    ['latin1', 'q=%C3%A9&r=%E9', 'q=%C3%83%C2%A9&r=%C3%A9', 'right'],
    ['duplicates-once', 'a=bc', 'a=bc&ab=c'],
  ])('%s does not accept the signature of %s for %s', async (code, query, changed, ...[isRight]) => {
    const protocol = misSign({ query }, isRight ? {} : SIGNERS[code][0]);
    expect(await passes(requestOf({ query }, protocol), [code])).toBe(true);
    expect((await verify(requestOf({ query: changed }, protocol), [code])).problem).toBe('signature_invalid');
  });

  it.each([
    ['plus-kept', 'a=b%2Bc', 'a=b+c'],
    ['encoded-twice', 'a=b%2520c', 'a=b%20c'],
    ['encoded-twice', 'a%2520=b', 'a%20=b'],
  ])('%s applies only to the query: %s', async (code, form, changed) => {
    const request = requestOf({ query: 'x=%2520', form: changed }, misSign({ query: 'x=%252520', form }));
    expect(await passes(request, [code])).toBe(false);
    expect(await passes(requestOf({ form: changed }, misSign({ form })), [code])).toBe(false);
  });

  it.each([
    ['a+b', 'oauth_nonce=a+b'],
    ['a%20b', 'oauth_nonce=a%20b'],
    ['a b', 'oauth_nonce=a%2520b'],
    ['\xc3\x83\xc2\xa9', 'oauth_nonce=%C3%A9'],
  ])('allows no second encoding of the nonce %p, which would permit a replay', async (nonce, query) => {
    const protocol = misSign({ protocol: { oauth_nonce: nonce } });
    delete protocol.oauth_nonce;
    expect(await passes(requestOf({ query: `oauth_nonce=${encode(nonce)}` }, protocol), [])).toBe(true);
    expect((await verify(requestOf({ query }, protocol), TOLERABLE.slice(8))).problem).toBe(
      'signature_invalid',
    );
  });

  it('latin1 still works with a protocol parameter that ISO 8859-1 cannot encode', async () => {
    const parts = { query: 'q=%C3%A9', protocol: { oauth_callback: '\xe6\x97\xa5' } };
    expect(await passes(requestOf(parts, misSign(parts, SIGNERS.latin1[1])), ['latin1'])).toBe(true);
  });

  it('repeats-indexed does not treat a name used once in the query and once in the form as a one-item list', async () => {
    const protocol = misSign({ query: 'c[0]=a', form: 'c=z' });
    expect(await passes(requestOf({ query: 'c=a', form: 'c=z' }, protocol), ['repeats-indexed'])).toBe(false);
  });

  it('does not let brackets hide a protocol parameter, and renames nothing in the header', async () => {
    const bodyHash = hash('sha1', '', 'base64');
    const { oauth_body_hash: hidden, ...rest } = misSign({ protocol: { oauth_body_hash: bodyHash } });
    expect(
      await passes(requestOf({ query: `oauth_body_hash[]=${encode(hidden)}` }, rest), ['brackets-dropped']),
    ).toBe(false);
    expect(
      await passes(requestOf({ header: 'tag[]="a"' }, misSign({ query: 'tag=a' })), ['brackets-dropped']),
    ).toBe(false);
  });
});

describe('signature attempts', () => {
  async function hmacsFor(request, tolerate) {
    const spy = jest.spyOn(crypto, 'createHmac');
    try {
      expect(await passes(request, tolerate)).toBe(false);
      return spy.mock.calls.length;
    } finally {
      spy.mockRestore();
    }
  }
  const formOf = (length) => `f=${'x'.repeat(length)}`;

  it.each([
    [1, 32],
    [300_000, 4],
  ])('are few for a forgery with a form of %d bytes', async (length, most) => {
    const parts = { query: 'a+b%5B=%C3%A9%20&c=1&c=1&c=2&t[]=b&t[]=a', form: formOf(length) };
    const count = await hmacsFor(requestOf(parts, misSign({})), TOLERABLE);
    expect(count).toBeGreaterThan(2);
    expect(count).toBeLessThanOrEqual(1 + most);
  });

  it.each([
    [undefined, 1],
    [['encoded-once'], 2],
  ])('under %j cost %d HMACs if no mistake could affect the signature', async (tolerate, count) => {
    expect(await hmacsFor(requestOf({ query: 'a=1' }, misSign({})), tolerate)).toBe(count);
  });

  // The signer's only mistake is in its key, so the reading that fits is the last one.
  const tolerate = ['secret-unencoded', 'plus-kept', 'encoded-twice', 'latin1', 'duplicates-once'];
  it.each([
    ['reach the last of many readings of a small request', 'a+b%5B=%C3%A9%20&c=1&c=1', 1000],
    ['are not spent on mistakes that have nothing to act on', 'a=%C3%A9', 300_000],
  ])('%s', async (_, query, length) => {
    const parts = { query, form: formOf(length) };
    expect(await passes(requestOf(parts, misSign(parts, SIGNERS['secret-unencoded'][0])), tolerate)).toBe(
      true,
    );
  });
});

describe('duplicate protocol parameters', () => {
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

  it('are refused if they differ, are the signature, or were signed twice', async () => {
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
