import { createVerifier, memoryReplayStore } from 'oauth-warden';
import { lookups, signed, withBearer } from '../../../test/support/plain-oauth1';

// `active` spares an empty record the probe token, which could by chance decode to the same JSON.
const bearer = (token) => ({ active: true, ...JSON.parse(Buffer.from(token, 'base64url').toString()) });
const holding = (record) => withBearer(Buffer.from(JSON.stringify(record)).toString('base64url'));
const options = { oauth1: lookups, bearer };

afterEach(() => jest.restoreAllMocks());

describe('set-up', () => {
  const oauth1 = (more) => ({ oauth1: { ...lookups, ...more } });

  it.each([
    [undefined, /options object is undefined/],
    [{}, /no scheme/],
    [{ ...options, publicURL: 'x' }, /Did you mean publicUrl\?/],
    [{ ...options, realm: 'a\r\nb' }, /realm goes into a header/],
    [{ ...options, detail: 'all' }, /detail is "all". Use one of 'minimal'/],
    [{ ...options, limits: { formBytes: '1mb' } }, /limits.formBytes is a string/],
    [{ ...options, replayStore: null }, /not a replay store/],
    [{ ...options, publicUrl: 'api.example.com' }, /publicUrl must be/],
    [{ ...options, publicUrl: 'https://a.example/?x' }, /publicUrl must be/],
    [{ ...options, impliedScopes: { admin: 'write' } }, /impliedScopes.admin is a string/],
    [{ ...options, now: 5 }, /now is 5/],
    [{ oauth1: {} }, /oauth1.findConsumer is undefined. Pass a function, such as \(key\)/],
    [oauth1({ findToken: 1 }), /oauth1.findToken is 1. Pass a function, such as \(token\)/],
    [oauth1({ window: 1 }), /oauth1 has no option "window". Did you mean windowSeconds/],
    [oauth1({ windowSeconds: 300_000 }), /oauth1.windowSeconds is 300000, which looks like milliseconds/],
    [oauth1({ windowSeconds: 0 }), /from 1 up/],
    [oauth1({ twoLegged: 'yes' }), /oauth1.twoLegged is a string/],
    [oauth1({ twoLegged: false, findToken: undefined }), /nothing could pass/],
    [oauth1({ signatureMethods: ['hmac-sha1'] }), /oauth1.signatureMethods is "hmac-sha1"/],
    [oauth1({ transports: [] }), /oauth1.transports is an empty list/],
    [oauth1({ bodyHash: true }), /oauth1.bodyHash is true. Use one of 'optional', 'required'/],
    [{ bearer: [] }, /bearer is an empty list. Pass \(token\)/],
    [{ bearer: [bearer, {}] }, /bearer is a list/],
    [{ bearer: null }, /bearer is null/],
    [{ bearer, bearerTransports: 'query' }, /bearerTransports is a string/],
    [{ bearer, bearerTransports: [] }, /bearerTransports is an empty list/],
    [{ bearer, bearerTransports: ['cookie'] }, /bearerTransports is "cookie"/],
    [
      { bearer, clientCertificate: 'x-cert' },
      /clientCertificate is a string. Pass a function, such as \(request\)/,
    ],
    [{ bearer, resourceMetadataUrl: '/metadata' }, /resourceMetadataUrl must be a URL/],
    [{ bearer, dpop: true }, /dpop is true. Use one of 'allowed', 'required'/],
    [{ bearer, dpop: {} }, /dpop.mode is undefined/],
    [{ bearer, dpop: { mode: 'allowed', nonce: true } }, /dpop has no option "nonce"/],
    [{ bearer, dpop: { mode: 'allowed', windowSeconds: 0 } }, /dpop.windowSeconds is 0/],
    [{ bearer, dpop: { mode: 'allowed', nonceSecret: '' } }, /dpop.nonceSecret is empty.*process.env/],
    [{ bearer, dpop: { mode: 'allowed', nonceSecret: ['x'.repeat(32), 'x'.repeat(31)] } }, /shorter than 32/],
    ...['dpop', 'bearerTransports', 'clientCertificate', 'resourceMetadataUrl'].map((name) => [
      { ...oauth1(), [name]: 'x' },
      `${name} does nothing without bearer`,
    ]),
  ])('throws on %j', (given, message) => {
    expect(() => createVerifier(given)).toThrow(message);
  });

  it.each([
    [{ maxEntries: 0 }, /maxEntries is 0/],
    [{ max: 1 }, /memoryReplayStore has no option "max"/],
    [{ refuseBeforeStart: 1 }, /refuseBeforeStart is 1/],
  ])('throws on a store with %j', (given, message) => {
    expect(() => memoryReplayStore(given)).toThrow(message);
  });

  it.each([
    [{ scope: ['read'] }, /Did you mean scopes/],
    [{ scopes: 'read' }, /scopes is a string/],
    [{ scopes: ['read write'] }, /not a scope/],
    [{ anyScope: [] }, /nothing could pass/],
    [{ schemes: ['dpop'] }, /schemes is "dpop"/],
    [{ acr: 'a b' }, /acr holds/],
    [null, /a rule is null/],
  ])('rejects the rule %j', async (rule, message) => {
    await expect(createVerifier(options).verify(signed(), rule)).rejects.toThrow(message);
  });

  it.each([{ body: { a: 1 } }, { scheme: 'https:' }, { headers: new Headers() }, { target: undefined }])(
    'rejects a request with %j',
    async (parts) => {
      await expect(createVerifier(options).verify({ ...signed(), ...parts })).rejects.toThrow(/request\./);
    },
  );

  it('rejects if the clock does not return a valid time', async () => {
    await expect(
      createVerifier({ bearer, now: () => NaN }).verify(holding({ expiresAt: 1 })),
    ).rejects.toThrow(/now\(\)/);
  });
});

describe('rules', () => {
  const verifier = createVerifier({
    ...options,
    impliedScopes: { admin: ['write'], write: ['read', 'admin'] },
    now: () => 1_000_000,
  });

  it.each([
    [{ scopes: ['read', 'admin'] }, { scopes: ['write'] }, undefined],
    [{ scopes: ['read', 'other'] }, { scopes: ['read'] }, 'insufficient_scope'],
    [{ scopes: ['read'] }, { scopes: 'unread' }, 'insufficient_scope'],
    [{ anyScope: ['other', 'read'] }, { scopes: ['read'] }, undefined],
    [{ anyScope: ['other', 'write'] }, { scopes: ['read'] }, 'insufficient_scope'],
    [{ requireUser: true }, { user: 0 }, undefined],
    [{ requireUser: true }, { user: null }, 'insufficient_scope'],
    [{ schemes: ['oauth1'] }, {}, 'insufficient_scope'],
    [{ optional: true, scopes: ['read'] }, {}, 'insufficient_scope'],
    [{ acr: ['mfa', 'hwk'], maxAge: 60 }, { claims: { acr: 'hwk', auth_time: 940 } }, undefined],
    [{ acr: 'mfa' }, { claims: { acr: 'pwd' } }, 'insufficient_user_authentication'],
    [{ maxAge: 60 }, { claims: { auth_time: 939 } }, 'insufficient_user_authentication'],
    [{ maxAge: 60 }, {}, 'insufficient_user_authentication'],
  ])('%j applied to %j results in %s', async (rule, record, problem) => {
    expect((await verifier.verify(holding(record), rule)).problem).toBe(problem);
  });

  it('state what is required', async () => {
    expect(await verifier.verify(holding({}), { scopes: ['a', 'b'] })).toMatchObject({
      status: 403,
      headers: {
        'www-authenticate': expect.stringMatching(
          /^Bearer realm="api", error="insufficient_scope", .*scope="a b"$/,
        ),
      },
    });
    expect(await verifier.verify(holding({}), { acr: ['mfa', 'hwk'], maxAge: 0 })).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': expect.stringContaining('acr_values="mfa hwk", max_age="0"') },
    });
  });

  it('do not offer step-up authentication for OAuth 1', async () => {
    expect(await createVerifier(options).verify(signed(), { acr: 'mfa' })).toMatchObject({
      status: 403,
      problem: 'permission_denied',
    });
  });
});

describe('refusals', () => {
  it('offer each scheme that the route accepts, and no error, to a request without credentials', async () => {
    const verifier = createVerifier({ ...options, realm: 'a "b"', dpop: 'allowed' });
    const challengeFor = async (rule) =>
      (await verifier.verify(withBearer(undefined), rule)).headers['www-authenticate'];
    expect(await challengeFor()).toMatch(
      /^OAuth realm="a \\"b\\"", Bearer realm="a \\"b\\"", DPoP realm="a \\"b\\"", algs="ES256 ES384 ES512 PS256 PS384 PS512 RS256 RS384 RS512 EdDSA Ed25519"$/,
    );
    expect(await challengeFor({ schemes: ['bearer'] })).toBe('Bearer realm="a \\"b\\""');
  });

  it('send the closest listed problem code to the client', async () => {
    const verdict = await createVerifier(options).verify(
      signed({ method: 'POST' }, { oauth_body_hash: 'x' }),
    );
    expect(verdict.problem).toBe('body_hash_invalid');
    expect(verdict.body).toMatch(/^oauth_problem=signature_invalid&oauth_problem_advice=oauth_body_hash/);
  });

  it('omit the cause when minimal', async () => {
    const verifier = createVerifier({ ...options, detail: 'minimal' });
    const seen = async (request) =>
      (({ status, headers, body }) => ({ status, headers, body }))(await verifier.verify(request));
    expect(await seen(signed({}, { oauth_consumer_key: 'nobody' }))).toEqual(
      await seen(signed({}, { secret: 'wrong' })),
    );
    expect((await seen(holding({ revoked: true }))).body).toBe('{"error":"invalid_token"}');
  });
});

describe('the operator', () => {
  it.each([() => JSON.parse('{'), () => Promise.reject(new Error('full'))])(
    'is warned about a broken onVerdict, which does not change the verdict (%#)',
    async (onVerdict) => {
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      expect((await createVerifier({ ...options, onVerdict }).verify(signed())).ok).toBe(true);
      expect(warn).toHaveBeenCalledWith(expect.stringContaining('onVerdict failed'), 'OAuthWardenWarning');
    },
  );

  it('is warned once about an outage if there is no onVerdict', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const verifier = createVerifier({
      ...options,
      replayStore: { claim: () => Promise.reject(new Error('down')) },
    });
    await Promise.all([verifier.verify(signed()), verifier.verify(signed())]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('down'), 'OAuthWardenWarning']]);
  });
});
