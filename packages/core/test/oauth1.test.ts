import crypto, { generateKeyPairSync, hash } from 'node:crypto';
import { createVerifier } from 'oauth-warden';
import { selfSigned } from '../../../test/support/certificates';
import { CONSUMER_SECRET, FORM, lookups, signed, TOKEN_SECRET } from '../../../test/support/plain-oauth1';
import { describeWith } from '../../../test/support/programs';
import { wireCases } from '../../../test/support/wire';
import { PLAIN_READER } from '../src/http/body';
import { verifierWith as verifierReading } from '../src/verifier';

const NOW = 1_800_000_000;
const verifierWith = (oauth1 = {}, options = {}) =>
  createVerifier({ oauth1: { ...lookups, ...oauth1 }, ...options });
const verify = (request, oauth1, options) => verifierWith(oauth1, options).verify(request);
const withConsumer = (consumer, more) => ({
  findConsumer: () => ({ secret: CONSUMER_SECRET, ...consumer }),
  ...more,
});
const withToken = (token) => ({
  findToken: () => ({ secret: TOKEN_SECRET, consumerKey: 'printer', ...token }),
});
const refusal = (status, problem, message) => ({
  ok: false,
  status,
  problem,
  message: expect.stringMatching(message),
});
const report = (verdict) => Object.fromEntries(new URLSearchParams(verdict.body));
const withHeader = (request, change) => ({
  ...request,
  headers: { ...request.headers, authorization: change(request.headers.authorization) },
});
const post = (headers, body, options) => signed({ method: 'POST', headers, body }, options);
const JSON_TYPE = { 'content-type': 'application/json' };
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const byRsa = (options) =>
  signed({}, { oauth_signature_method: 'RSA-SHA256', privateKey: rsa.privateKey, ...options });

afterEach(() => jest.restoreAllMocks());

it.each([...wireCases('requests.jsonl'), ...wireCases('mistakes.jsonl')])(
  'returns the expected verdict for $id',
  async ({ request, options, expect: expected }) => {
    expect(await createVerifier(options).verify(request)).toMatchObject(expected);
  },
);

describe('protocol parameters', () => {
  it.each([
    'oauth_consumer_key',
    'oauth_token',
    'oauth_signature_method',
    'oauth_signature',
    'oauth_timestamp',
    'oauth_nonce',
  ])('names %s when it is absent or empty', async (name) => {
    for (const value of [undefined, '']) {
      const verdict = await verify(signed({}, { [name]: value }));
      expect(verdict).toMatchObject(refusal(400, 'parameter_absent', name));
      expect(report(verdict).oauth_parameters_absent).toBe(name);
    }
  });

  it('names all missing parameters', async () => {
    const verdict = await verify(signed({}, { oauth_nonce: undefined, oauth_timestamp: undefined }));
    expect(verdict.message).toContain('oauth_timestamp, oauth_nonce');
    expect(report(verdict).oauth_parameters_absent).toBe('oauth_timestamp&oauth_nonce');
  });

  it.each([
    'consumer_key',
    'token',
    'signature_method',
    'signature',
    'timestamp',
    'nonce',
    'version',
    'body_hash',
    'callback',
  ])('refuses a second oauth_%s, even if it is signed and percent-encoded', async (name) => {
    const all = { oauth_version: '1.0', oauth_body_hash: 'x', oauth_callback: 'oob' };
    const verdict = await verify(signed({ target: `/photos?%6Fauth_${name}=1` }, all));
    expect(verdict).toMatchObject(refusal(400, 'parameter_rejected', /more than once/));
    expect(report(verdict).oauth_parameters_rejected).toBe(`oauth_${name}`);
  });

  it("truncates and sanitizes a client's parameter name in the challenge", async () => {
    const name = `oauth_%0D%0A%22${'x'.repeat(5000)}`;
    const verdict = await verify(signed({ target: `/?${name}&${name}` }));
    expect(verdict.headers['www-authenticate']).toMatch(/^OAuth [ -~]{1,400}$/);
  });

  it.each(['1.01', '11.0', '1x0', '', '1.0b'])('refuses the version %p', async (oauth_version) => {
    const verdict = await verify(signed({}, { oauth_version }));
    expect(verdict).toMatchObject(refusal(400, 'version_rejected', /must be 1.0/));
    expect(report(verdict).oauth_acceptable_versions).toBe('1.0-1.0');
  });

  it.each([`${NOW}.5`, `-${NOW}`, ` ${NOW}`, '0x6B49D200', '1.8e9'])(
    'refuses the timestamp %p',
    async (oauth_timestamp) => {
      const verdict = await verify(signed({}, { oauth_timestamp }), {}, { now: () => NOW * 1000 });
      expect(verdict).toMatchObject(refusal(400, 'parameter_rejected', /whole number/));
      expect(report(verdict).oauth_parameters_rejected).toBe('oauth_timestamp');
    },
  );

  it.each(['header', 'query', 'form'])(
    'accepts a signature in the %s only if configured to',
    async (transport) => {
      const others = ['header', 'query', 'form'].filter((each) => each !== transport);
      const request = post(FORM, 'a=1', { transport });
      expect((await verify(request, { transports: [transport, others[0]] })).ok).toBe(true);
      const verdict = await verify(request, { transports: others });
      expect(verdict).toMatchObject(refusal(400, 'parameter_rejected', others.join(', ')));
      expect(report(verdict).oauth_parameters_rejected).toBe('oauth_signature');
    },
  );

  it.each(['oauth_consumer_key', 'oauth_token', 'oauth_nonce'])('limits the length of %s', async (name) => {
    const anyone = withConsumer(
      {},
      { findToken: (_, consumerKey) => ({ secret: TOKEN_SECRET, consumerKey }) },
    );
    expect((await verify(signed({}, { [name]: 'é'.repeat(512) }), anyone)).ok).toBe(true);
    expect(await verify(signed({}, { [name]: `${'é'.repeat(512)}x` }), anyone)).toMatchObject(
      refusal(400, 'limit_exceeded', new RegExp(`${name}.*1024.*limits.keyBytes`)),
    );
  });

  it('limits the number of parameters and the size of a form', async () => {
    expect((await verify(post(FORM, 'a&'.repeat(9994)))).ok).toBe(true);
    expect(await verify(post(FORM, 'a&'.repeat(9995)))).toMatchObject(
      refusal(400, 'limit_exceeded', /limits.parameters/),
    );
    expect((await verify(post(FORM, '!'.repeat(2 ** 20)))).ok).toBe(true);
    expect(await verify(post(FORM, 'a'.repeat(2 ** 20 + 1)))).toMatchObject(
      refusal(413, 'limit_exceeded', /limits.formBytes/),
    );
  });

  it.each(['OAuth token', 'OAuth a="1" b="2"', 'OAuth a="1', 'OAuth ="1"', 'OAuth a="1\\"'])(
    'refuses the header %s',
    async (header) => {
      expect(await verify(withHeader(signed(), () => header))).toMatchObject(
        refusal(400, 'parameter_rejected', /Authorization/),
      );
    },
  );

  it("does not treat a callback's parameters as credentials", async () => {
    const request = { ...signed(), target: '/callback?oauth_token=a&oauth_verifier=b', headers: {} };
    expect((await verify(request)).problem).toBe('credentials_absent');
  });
});

describe('the request URL', () => {
  it.each([
    { host: 'user@api.example.com' },
    { host: 'api.example.com:99999' },
    { host: 'api.example.com?x' },
    { host: '' },
    { target: '*' },
    { target: '.evil.example/photos' },
    { target: 'http://other.example/photos' },
  ])('is refused with %j', async (parts) => {
    expect((await verify(signed(parts))).problem).toBe('parameter_rejected');
  });

  it('is refused if an escaped # was unescaped, which would hide parameters', async () => {
    expect((await verify({ ...signed({ target: '/?a=%23&dry=1' }), target: '/?a=#&dry=1' })).status).toBe(
      400,
    );
  });

  it('is not treated as HTTPS because of an absolute request target', async () => {
    expect(
      (
        await verify({
          ...signed({ scheme: 'https' }),
          scheme: 'http',
          target: 'https://api.example.com/photos',
        })
      ).ok,
    ).toBe(false);
  });

  it('does not truncate wide characters to one byte', async () => {
    expect((await verify({ ...signed({ target: '/?a=A' }), target: '/?a=\u0141' })).ok).toBe(false);
    expect((await verify({ ...signed({ target: '/?a=%C5%81' }), target: '/?a=\u0141' })).ok).toBe(true);
  });

  it.each([
    [['https://a.example', 'HTTPS://B.example:443/v1/']],
    [() => 'https://b.example/v1'],
    [({ host }) => [`http://${host}/x`, 'https://b.example/v1']],
  ])('follows publicUrl (%#)', async (publicUrl) => {
    const consumer = withConsumer({ publicKey: rsa.publicKey });
    for (const options of [{}, { oauth_signature_method: 'RSA-SHA1', privateKey: rsa.privateKey }]) {
      const request = signed({ scheme: 'https', host: 'b.example', target: '/v1/photos' }, options);
      expect(
        (
          await verify({ ...request, scheme: 'http', host: 'app', target: '/photos' }, consumer, {
            publicUrl,
          })
        ).ok,
      ).toBe(true);
    }
    expect((await verify(signed(), {}, { publicUrl })).problem).toBe('signature_invalid');
  });
});

describe('signatures', () => {
  const methods = ['HMAC', 'RSA'].flatMap((kind) =>
    ['SHA1', 'SHA256', 'SHA512'].map((name) => `${kind}-${name}`),
  );

  it.each(methods)('%s passes, and fails on a changed request', async (oauth_signature_method) => {
    const request = byRsa({ oauth_signature_method });
    const consumer = withConsumer({ publicKey: rsa.publicKey });
    expect((await verify(request, consumer)).ok).toBe(true);
    expect(await verify({ ...request, target: '/other' }, consumer)).toMatchObject(
      refusal(401, 'signature_invalid', /does not fit/),
    );
    expect(
      (
        await verify(
          withHeader(request, (text) => text.replace(/oauth_signature="[^"]*/, '$&%20')),
          consumer,
        )
      ).ok,
    ).toBe(false);
    const others = methods.filter((name) => name !== oauth_signature_method);
    expect(await verify(request, { ...consumer, signatureMethods: others })).toMatchObject(
      refusal(400, 'signature_method_rejected', others.join(', ')),
    );
  });

  it.each([[undefined], [null], [''], [[]], [['']], [0]])(
    'refuses HMAC and PLAINTEXT for the secret %p',
    async (secret) => {
      const oauth1 = withConsumer(
        { secret, publicKey: rsa.publicKey },
        { signatureMethods: ['HMAC-SHA1', 'PLAINTEXT'] },
      );
      for (const oauth_signature_method of oauth1.signatureMethods) {
        expect(
          await verify(
            signed({ scheme: 'https' }, { secret: String(secret ?? ''), oauth_signature_method }),
            oauth1,
          ),
        ).toMatchObject(refusal(400, 'signature_method_rejected', `no key for ${oauth_signature_method}`));
      }
    },
  );

  it('distinguishes a zero byte from the text of its escape sequence', async () => {
    const request = signed({ target: '/?a=%00' });
    expect((await verify(request)).ok).toBe(true);
    expect((await verify({ ...signed({ target: '/?a=%2500' }), target: request.target })).ok).toBe(false);
  });

  it.each([
    ['header', false],
    ['query', true],
  ])('treats a space as a plus in the %s: %p', async (transport, ok) => {
    const requests = Array.from({ length: 100 }, (_, oauth_nonce) =>
      signed({}, { transport, oauth_nonce, oauth_timestamp: NOW }),
    );
    const text = requests.map((each) => JSON.stringify(each)).find((each) => each.includes('%2B'));
    expect((await verify(JSON.parse(text.replace('%2B', '%20')), {}, { now: () => NOW * 1000 })).ok).toBe(ok);
  });

  it('tolerates a mistake that the consumer lists, but not a changed request', async () => {
    const request = { ...signed({ target: '/?a=1' }), target: '/?a=1&a=1' };
    const forgiving = withConsumer({ tolerate: ['duplicates-once'] });
    expect((await verify(request)).problem).toBe('signature_invalid');
    expect((await verify(request, forgiving)).ok).toBe(true);
    expect((await verify({ ...request, target: '/?a=1&a=2' }, forgiving)).problem).toBe('signature_invalid');
  });

  it.each([
    ['debug', 'scheme'],
    ['problem', undefined],
  ])('with the detail %p, names the cause %p', async (detail, causes) => {
    const verdict = await verify({ ...signed({ scheme: 'https' }), scheme: 'http' }, {}, { detail });
    expect([verdict.problem, report(verdict).causes]).toEqual(['signature_invalid', causes]);
    expect(verdict.cause).toMatch(/The URL that was checked is http:\/\/api.example.com\/photos$/);
    expect(verdict.cause.includes('scheme')).toBe(causes !== undefined);
  });

  it('accepts a 1024-bit RSA key', async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 1024 });
    expect((await verify(byRsa({ privateKey }), withConsumer({ publicKey }))).ok).toBe(true);
  });

  it('refuses RSA for a consumer without a public key', async () => {
    expect((await verify(byRsa())).problem).toBe('signature_method_rejected');
  });

  it('encodes secrets as UTF-8', async () => {
    const [secret, tokenSecret] = ['é&€ 😀', "!*'()"];
    expect(
      (
        await verify(
          signed({}, { secret, tokenSecret }),
          withConsumer({ secret }, withToken({ secret: tokenSecret })),
        )
      ).ok,
    ).toBe(true);
  });

  it.each([
    [{ oauth_consumer_key: 'nobody' }, refusal(401, 'consumer_key_unknown', /consumer key/)],
    [{ oauth_token: 'nothing', tokenSecret: '' }, refusal(401, 'token_rejected', /token is not known/)],
  ])('still computes a signature for %j', async (options, expected) => {
    const [byHmac, withRsa] = [signed({}, options), byRsa(options)];
    const hmac = jest.spyOn(crypto, 'createHmac');
    const rsaVerify = jest.spyOn(crypto.Verify.prototype, 'verify');
    expect(await verify(byHmac)).toMatchObject(expected);
    expect((await verify(withRsa)).ok).toBe(false);
    expect([hmac.mock.calls.length, rsaVerify.mock.calls.length]).toEqual([1, 1]);
  });

  it.each([
    [128, 1024],
    [256, 2048],
    [384, 3072],
    [512, 4096],
    [4000, 2048],
  ])('checks an RSA signature of %d bytes against a decoy key of %d bits', async (bytes, bits) => {
    const rsaVerify = jest.spyOn(crypto.Verify.prototype, 'verify');
    const oauth_signature = Buffer.alloc(bytes, 1).toString('base64');
    const request = byRsa({ oauth_consumer_key: 'nobody', oauth_signature });
    await Promise.all([verify(request), verify(request)]);
    // Making it anew would take longer than a known key does.
    expect(rsaVerify.mock.calls[1][0]).toBe(rsaVerify.mock.calls[0][0]);
    expect(rsaVerify.mock.calls[0][0].asymmetricKeyDetails).toEqual({
      modulusLength: bits,
      publicExponent: 65537n,
    });
  });

  describe('PLAINTEXT', () => {
    const plaintext = (scheme, options) =>
      signed({ scheme }, { oauth_signature_method: 'PLAINTEXT', ...options });
    const oauth1 = { signatureMethods: ['PLAINTEXT'] };

    it('compares both secrets', async () => {
      expect((await verify(plaintext('https', { secret: 'x' }), oauth1)).problem).toBe('signature_invalid');
      expect((await verify(plaintext('https', { tokenSecret: '' }), oauth1)).problem).toBe(
        'signature_invalid',
      );
    });

    it('refuses a wrong body hash', async () => {
      expect((await verify(plaintext('https', { oauth_body_hash: 'x' }), oauth1)).problem).toBe(
        'body_hash_invalid',
      );
    });

    it('requires TLS for each public URL', async () => {
      expect((await verify(plaintext('http'), oauth1, { publicUrl: 'https://a.example' })).ok).toBe(true);
      expect((await verify(plaintext('https'), oauth1, { publicUrl: 'http://a.example' })).ok).toBe(true);
      expect(
        await verify(plaintext('http'), oauth1, { publicUrl: ['https://a.example', 'http://a.example'] }),
      ).toMatchObject(refusal(400, 'signature_method_rejected', /TLS/));
    });

    it('checks the nonce and the timestamp if they are sent', async () => {
      const verifier = verifierWith(oauth1);
      const twice = async (request) => [
        (await verifier.verify(request)).problem,
        (await verifier.verify(request)).problem,
      ];
      expect(await twice(plaintext('https'))).toEqual([undefined, 'nonce_used']);
      expect(await twice(plaintext('https', { oauth_nonce: undefined }))).toEqual([undefined, undefined]);
      expect(
        (await verifier.verify(plaintext('https', { oauth_nonce: undefined, oauth_timestamp: 1 }))).problem,
      ).toBe('timestamp_refused');
      expect((await verifier.verify(plaintext('https', { oauth_timestamp: undefined }))).problem).toBe(
        'parameter_absent',
      );
    });
  });
});

describe('public keys', () => {
  const pem = rsa.publicKey.export({ type: 'spki', format: 'pem' });
  const bare = (text) => text.replace(/-.*-|\n/g, '');

  it.each([
    ['CRLF', pem.replaceAll('\n', '\r\n')],
    ['a literal \\n', `"${pem.replaceAll('\n', '\\n')}"`],
    ['spaces for line ends', pem.replaceAll('\n', ' ')],
    ['a byte-order mark', `\uFEFF${pem}`],
    ['bare base64', bare(pem)],
    ['PKCS #1', rsa.publicKey.export({ type: 'pkcs1', format: 'pem' })],
  ])('work with %s', async (_, publicKey) => {
    expect((await verify(byRsa(), withConsumer({ publicKey }))).ok).toBe(true);
  });

  describeWith('openssl')('in a certificate', () => {
    it('work as PEM and as base64', async () => {
      const { key, cert } = selfSigned('rsa');
      for (const publicKey of [cert, bare(cert)])
        expect((await verify(byRsa({ privateKey: key }), withConsumer({ publicKey }))).ok).toBe(true);
    });
  });

  it.each([
    ['text', 'not a key'],
    ['an object', { asymmetricKeyType: 'rsa', asymmetricKeyDetails: { modulusLength: 2048 } }],
    ['an RSA-PSS key', generateKeyPairSync('rsa-pss', { modulusLength: 1024 }).publicKey],
    ['a short key', generateKeyPairSync('rsa', { modulusLength: 768 }).publicKey],
  ])('cause an app error as %s', async (_, publicKey) => {
    await expect(verify(byRsa(), withConsumer({ publicKey }))).rejects.toThrow(/publicKey is not an RSA key/);
  });
});

describe('bodies', () => {
  it.each([
    { ...FORM, 'content-encoding': 'gzip' },
    { 'content-type': 'application/x-www-form-urlencoded, text/plain' },
    { 'content-type': ['text/plain', FORM['content-type']] },
    { 'content-type': 'multipart/form-data; boundary=urlencoded' },
    { 'content-type': 'application/x-www-form-urlencoded; charset="UTF-16"' },
  ])('refuses fields that would go unsigned under %j', async (headers) => {
    const request = signed({ method: 'POST' });
    expect(
      await verify({ ...request, headers: { ...request.headers, ...headers }, body: 'admin=1' }),
    ).toMatchObject(refusal(400, 'parameter_rejected', /uncompressed/));
  });

  it.each([
    ['HMAC-SHA256', 'sha1', true],
    ['HMAC-SHA256', 'sha256', true],
    ['HMAC-SHA512', 'sha512', true],
    ['HMAC-SHA1', 'sha256', false],
  ])('with %s, a %s hash passes: %p', async (oauth_signature_method, algorithm, ok) => {
    const request = post(JSON_TYPE, '{"a":1}', {
      oauth_signature_method,
      oauth_body_hash: hash(algorithm, '{"a":1}', 'base64'),
    });
    expect((await verify(request)).ok).toBe(ok);
  });

  it('needs no hash if the hash is optional', async () => {
    expect((await verify(post(JSON_TYPE, '{}'), { bodyHash: 'optional' })).ok).toBe(true);
  });

  it('does not let a changed body consume the nonce', async () => {
    const verifier = verifierWith();
    const request = post(JSON_TYPE, '{}', { oauth_body_hash: hash('sha1', '{}', 'base64') });
    expect(await verifier.verify({ ...request, body: '[]' })).toMatchObject(
      refusal(401, 'body_hash_invalid', /oauth_body_hash/),
    );
    expect(
      (await verifier.verify({ ...request, body: new TextEncoder().encode(' {}').subarray(1) })).ok,
    ).toBe(true);
  });

  describe('that a parser has read first', () => {
    const hashed = (body) => post(JSON_TYPE, body, { oauth_body_hash: hash('sha1', body, 'base64') });
    async function outcomeOn(reader, request, more) {
      return (await verifierReading({ oauth1: lookups, ...more }, reader)(request)).problem ?? 'passes';
    }

    it.each([
      ['form', 'exact', 'a=1', 'a=2', 'signature_invalid'],
      ['form', 'doubtful', 'a=1', 'a=1', 'passes'],
      ['form', 'doubtful', 'a=1', 'a=2', 'OAUTH_WARDEN_BODY_CONSUMED'],
      ['form', 'partial', 'a=1', 'a=1', 'OAUTH_WARDEN_BODY_CONSUMED'],
      ['form', 'gone', '', '', 'OAUTH_WARDEN_BODY_CONSUMED'],
      ['hashed body', 'doubtful', '{}', '{}', 'passes'],
      ['hashed body', 'doubtful', '{}', '[]', 'OAUTH_WARDEN_BODY_CONSUMED'],
      ['hashed body', 'gone', '', '', 'OAUTH_WARDEN_BODY_CONSUMED'],
    ])('a %s that is %s, signed as %p and left as %p: %s', async (kind, fidelity, body, left, expected) => {
      const reader = { ...PLAIN_READER, readBody: () => ({ bytes: Buffer.from(left), fidelity }) };
      const request = kind === 'form' ? post(FORM, body) : hashed(body);
      expect(await outcomeOn(reader, request).catch(({ code }) => code)).toBe(expected);
    });

    it.each([
      ['{}', 2, 'passes'],
      ['[]', 2, 'body_hash_invalid'],
      ['{}', 3, 'limit_exceeded'],
    ])('a body whose stored digest is that of %p, with %d bytes: %s', async (sent, size, expected) => {
      const keptDigest = (_, algorithm) => ({ size, base64: hash(algorithm, sent, 'base64') });
      const reader = {
        ...PLAIN_READER,
        keptDigest,
        readBody: () => ({ bytes: Buffer.alloc(0), fidelity: 'gone' }),
      };
      expect(await outcomeOn(reader, hashed('{}'), { limits: { hashedBodyBytes: 2 } })).toBe(expected);
    });
  });

  it('names the hash if it is missing, empty, misplaced or over the limit', async () => {
    expect(
      report(await verify(post(JSON_TYPE, '{}'), { bodyHash: 'required' })).oauth_parameters_absent,
    ).toBe('oauth_body_hash');
    expect(
      (await verify(post(JSON_TYPE, '{}', { oauth_body_hash: '' }), { bodyHash: 'required' })).problem,
    ).toBe('body_hash_invalid');
    expect(report(await verify(post(FORM, '', { oauth_body_hash: 'x' })))).toMatchObject({
      oauth_parameters_rejected: 'oauth_body_hash',
      oauth_problem_advice: expect.stringContaining('form'),
    });
    expect(
      await verify(post(JSON_TYPE, '{}', { oauth_body_hash: 'x' }), {}, { limits: { hashedBodyBytes: 1 } }),
    ).toMatchObject(refusal(413, 'limit_exceeded', /hashed body.*limits.hashedBodyBytes/));
  });
});

describe('replay', () => {
  const stamped = (options) => signed({}, { oauth_timestamp: NOW, oauth_nonce: 'n', ...options });

  it('identifies a nonce by its timestamp, consumer and token, regardless of the request', async () => {
    const anyone = withConsumer(
      {},
      { findToken: (_, consumerKey) => ({ secret: TOKEN_SECRET, consumerKey }) },
    );
    const verifier = verifierWith(anyone, { now: () => NOW * 1000 });
    for (const options of [
      {},
      { oauth_timestamp: NOW + 1 },
      { oauth_consumer_key: 'other' },
      { oauth_token: 'token-2' },
      { oauth_token: 'token-', oauth_nonce: '1n' },
    ]) {
      expect((await verifier.verify(stamped(options))).ok).toBe(true);
    }
    expect(
      await verifier.verify(signed({ target: '/other' }, { oauth_timestamp: NOW, oauth_nonce: 'n' })),
    ).toMatchObject(refusal(401, 'nonce_used', /used before/));
  });

  it('does not let a forgery consume a nonce', async () => {
    const verifier = verifierWith({}, { now: () => NOW * 1000 });
    expect((await verifier.verify(stamped({ secret: 'wrong' }))).ok).toBe(false);
    expect((await verifier.verify(stamped())).ok).toBe(true);
  });

  it('keeps a nonce for as long as its timestamp is valid', async () => {
    let now = (NOW - 300) * 1000;
    const verifier = verifierWith({}, { now: () => now });
    expect((await verifier.verify(stamped())).ok).toBe(true);
    now = (NOW + 300) * 1000 + 999;
    expect((await verifier.verify(stamped())).problem).toBe('nonce_used');
    now += 1;
    const late = await verifier.verify(stamped());
    expect(late).toMatchObject(refusal(401, 'timestamp_refused', /300 seconds/));
    expect(report(late).oauth_acceptable_timestamps).toBe(`${NOW + 1}-${NOW + 601}`);
  });

  it('refuses an old timestamp before any lookup, and detects milliseconds', async () => {
    const findConsumer = jest.fn();
    expect((await verify(stamped({ oauth_timestamp: Date.now() }), { findConsumer })).message).toMatch(
      /milliseconds/,
    );
    expect(findConsumer).not.toHaveBeenCalled();
  });

  it.each(['lookup', 'store'])('refuses a request whose slow %s outlasts the window', async (slow) => {
    let now = NOW * 1000;
    const wait = (part, value) => (part === slow ? ((now += 301_000), Promise.resolve(value)) : value);
    const oauth1 = { findConsumer: (key) => wait('lookup', lookups.findConsumer(key)) };
    const replayStore = { claim: () => wait('store', 'claimed') };
    expect(await verify(stamped(), oauth1, { now: () => now, replayStore })).toMatchObject(
      refusal(401, 'timestamp_refused', /300 seconds/),
    );
  });

  it('tells a store what to keep, and for how long', async () => {
    const claim = jest.fn(async () => 'claimed');
    expect(
      (await verify(stamped(), { windowSeconds: 60 }, { now: () => NOW * 1000 + 5, replayStore: { claim } }))
        .ok,
    ).toBe(true);
    expect(claim.mock.calls).toEqual([
      [
        {
          owner: 'printer',
          id: `${NOW}:7:token-1n`,
          timestamp: NOW,
          expiresAt: (NOW + 61) * 1000,
          now: NOW * 1000 + 5,
        },
      ],
    ]);
  });

  it('refuses what a store has forgotten', async () => {
    expect(await verify(signed(), {}, { replayStore: { claim: () => 'forgotten' } })).toMatchObject(
      refusal(401, 'timestamp_refused', /no longer knows/),
    );
  });

  it.each([
    [() => Promise.reject(new Error('db7 is down')), /replay store failed: db7 is down/],
    [() => JSON.parse('db7'), /db7/],
    [() => true, /must return/],
    [async () => undefined, /must return/],
  ])('responds with 503 for a broken store, and tells only the operator why (%#)', async (claim, cause) => {
    const onVerdict = jest.fn();
    const verdict = await verify(signed(), {}, { replayStore: { claim }, onVerdict, detail: 'debug' });
    expect(verdict).toMatchObject({
      status: 503,
      problem: 'temporarily_unavailable',
      headers: { 'retry-after': '1' },
      cause: expect.stringMatching(cause),
    });
    expect(JSON.stringify([verdict.headers, verdict.body])).not.toMatch(/db7|replay|oauth_problem=/);
    expect(onVerdict).toHaveBeenCalledWith(verdict, expect.anything());
  });
});

describe('the principal', () => {
  const twoLegged = () => signed({}, { oauth_token: undefined });
  const consumer = { user: 'owner', scopes: ['write'], data: { plan: 'free' } };

  it('contains only known fields, and no secret', async () => {
    expect(
      await verify(
        signed(),
        withConsumer({ user: 'owner' }, withToken({ user: null, scopes: null, expiresAt: null, revoked: 0 })),
      ),
    ).toStrictEqual({
      ok: true,
      principal: { scheme: 'oauth1', consumer: { key: 'printer' }, scopes: [] },
    });
    expect((await verify(twoLegged(), { findToken: undefined })).principal.scopes).toEqual([]);
  });

  it("has the consumer's user and scopes without a token", async () => {
    const findToken = jest.fn();
    expect(
      (await verify(twoLegged(), withConsumer(consumer, { findToken, twoLegged: true }))).principal,
    ).toEqual({
      scheme: 'oauth1',
      consumer: { key: 'printer', data: { plan: 'free' } },
      user: 'owner',
      scopes: ['write'],
    });
    expect(findToken).not.toHaveBeenCalled();
  });

  it('refuses a token without findToken, and requires one with it', async () => {
    expect((await verify(signed({}, { tokenSecret: '' }), { findToken: undefined })).problem).toBe(
      'token_rejected',
    );
    expect((await verify(twoLegged())).problem).toBe('parameter_absent');
  });

  it.each([
    [['admin'], ['write'], ['write', 'read']],
    [['read', 'other'], ['admin'], ['read']],
    [['write'], undefined, ['write', 'read']],
    [['write'], [], []],
    [undefined, ['admin'], []],
    ['write  other', 'other', ['other']],
  ])('with token scopes %j limited to %j, has the scopes %j', async (scopes, ceiling, expected) => {
    const impliedScopes = { admin: ['write'], write: ['read'] };
    const verdict = await verify(signed(), withConsumer({ scopes: ceiling }, withToken({ scopes })), {
      impliedScopes,
    });
    expect(verdict.principal.scopes).toEqual(expected);
  });

  it('expires with its token', async () => {
    const at = (token) =>
      verify(signed({}, { oauth_timestamp: NOW }), withToken(token), { now: () => NOW * 1000 });
    expect((await at({ expiresAt: new Date(NOW * 1000 + 1) })).principal.expiresAt).toBe(NOW * 1000 + 1);
    expect(await at({ expiresAt: NOW * 1000 })).toMatchObject(refusal(401, 'token_expired', /expired/));
    expect((await at({ expiresAt: 0 })).problem).toBe('token_expired');
    expect(await at({ revoked: 1 })).toMatchObject(refusal(401, 'token_revoked', /revoked/));
    expect((await at({ revoked: true, secret: 'other' })).problem).toBe('signature_invalid');
  });

  it.each([
    [withToken({ expiresAt: '2020-01-01' }), /expiresAt is a string/],
    [withToken({ expiresAt: new Date('never') }), /expiresAt is NaN/],
    [withToken({ consumerKey: undefined }), /consumerKey is undefined/],
    [withToken({ secret: null }), /secret is null/],
    [withToken({ scopes: 7 }), /scopes is 7/],
    [{ findToken: () => [] }, /findToken returned an empty list/],
    [{ findConsumer: () => CONSUMER_SECRET }, /findConsumer returned a string\. Return/],
  ])('causes an app error for a record of the wrong shape (%#)', async (oauth1, message) => {
    await expect(verify(signed(), oauth1)).rejects.toThrow(message);
  });

  it('is not affected by a lookup that verifies another request concurrently', async () => {
    const findConsumer = (key) => (void verify(signed({ target: '/other?z=1' })), lookups.findConsumer(key));
    expect((await verify(signed({ target: '/photos?a=1' }), { findConsumer })).ok).toBe(true);
  });
});

describe('a request without an OAuth header', () => {
  const unsigned = (target, headers = {}) => ({
    method: 'GET',
    scheme: 'http',
    host: 'a.test',
    target,
    headers,
  });
  const escaped = [...'oauth_consumer_key'].map((each) => `%${each.charCodeAt(0).toString(16)}`).join('');

  it.each(['oauth_consumer_key', 'oauth_signature', escaped])(
    'is treated as OAuth 1 if it has %s',
    async (name) => {
      expect((await verify(unsigned(`/?${name}=x`))).problem).toBe('parameter_absent');
    },
  );

  it('is subject to the parameter limit', async () => {
    const withLimit = async (parameters) =>
      (await verify(unsigned('/?a&b'), {}, { limits: { parameters } })).problem;
    expect([await withLimit(2), await withLimit(1)]).toEqual(['credentials_absent', 'limit_exceeded']);
  });

  it('may have a header that only ends like an OAuth header', async () => {
    expect((await verify(unsigned('/', { authorization: 'XOAuth a="b"' }))).problem).toBe(
      'credentials_absent',
    );
  });
});

it.each([
  ['PEM', (key) => key.export({ type: 'spki', format: 'pem' })],
  ['bytes', (key) => key.export({ type: 'spki', format: 'der' })],
  ['a JWK', (key) => key.export({ format: 'jwk' })],
  ['a KeyObject', (key) => key],
])('parses a key passed as %s once, and never uses it for another consumer', async (_, convert) => {
  const passes = async (key) => (await verify(byRsa(), withConsumer({ publicKey: convert(key) }))).ok;
  const other = generateKeyPairSync('rsa', { modulusLength: 1024 });
  expect([await passes(rsa.publicKey), await passes(other.publicKey)]).toEqual([true, false]);
  const parse = jest.spyOn(crypto, 'createPublicKey');
  expect([await passes(rsa.publicKey), parse.mock.calls]).toEqual([true, []]);
});

describe('with asynchronous lookups and an asynchronous body', () => {
  const later =
    (lookup) =>
    async (...args) =>
      lookup(...args);
  const oauth1 = { findConsumer: later(lookups.findConsumer), findToken: later(lookups.findToken) };
  const reader = { ...PLAIN_READER, readBody: later(PLAIN_READER.readBody) };

  it('accepts a hashed body once, and refuses its replay', async () => {
    const verifyLater = verifierReading({ oauth1 }, reader);
    const request = post(JSON_TYPE, '{}', { oauth_body_hash: hash('sha1', '{}', 'base64') });
    expect(await verifyLater(request)).toMatchObject({ ok: true, principal: { user: 'demo' } });
    expect(await verifyLater(request)).toMatchObject({ problem: 'nonce_used' });
  });
});

it('refuses a protocol parameter with two values before it calls a lookup', async () => {
  const findConsumer = jest.fn(() => ({ secret: CONSUMER_SECRET, tolerate: ['duplicates-once'] }));
  const request = withHeader(signed(), (header) => `${header}, oauth_nonce="another"`);
  expect(await verify(request, { findConsumer })).toMatchObject(
    refusal(400, 'parameter_rejected', /more than once/),
  );
  expect(findConsumer).not.toHaveBeenCalled();
});

it('accepts a large form in which every byte expands to five in the base string', async () => {
  expect((await verify(post(FORM, Array(3000).fill('!!!=!!!').join('&')))).ok).toBe(true);
});
