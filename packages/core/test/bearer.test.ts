import { hash, X509Certificate } from 'node:crypto';
import { createVerifier } from 'oauth-warden';
import { selfSigned } from '../../../test/support/certificates';
import { FORM, lookups, signed, withBearer } from '../../../test/support/plain-oauth1';
import { describeWith } from '../../../test/support/programs';
import { createResourceMetadata } from '../src/internal/adapters';

const bearer = (token) => (token === 'good' ? { user: 'demo' } : undefined);
const verify = (request, options) => createVerifier({ bearer, now: () => 1000, ...options }).verify(request);
const holding = (record, request = withBearer('any'), options = {}) =>
  verify(request, { bearer: () => record, ...options });
const refusal = (status, problem, message) => ({
  ok: false,
  status,
  problem,
  message: expect.stringMatching(message),
});
const header = (authorization) => withBearer(undefined, { headers: { authorization } });

describe('transports', () => {
  const requests = {
    header: withBearer('good'),
    query: withBearer(undefined, { target: '/?a=1&access_token=g%6Fod' }),
    form: withBearer(undefined, { method: 'POST', headers: FORM, body: 'access_token=good' }),
  };
  const all = { bearerTransports: ['header', 'query', 'form', ({ headers }) => headers.cookie] };

  it.each(['Basic bearer good', 'Xbearer good', 'Xdpop good'])(
    'does not treat the header %p as a bearer token',
    async (text) => {
      expect((await verify(header(text), { dpop: 'allowed' })).problem).toBe('credentials_absent');
    },
  );

  it('limits the number of parameters it searches for a token', async () => {
    const withLimit = (parameters) => verify(requests.query, { ...all, limits: { parameters } });
    expect((await withLimit(2)).ok).toBe(true);
    expect(await withLimit(1)).toMatchObject(refusal(400, 'limit_exceeded', /number of parameters/));
  });

  it.each([[undefined], [['header']], [['query']], [['form']]])('reads only %j', async (bearerTransports) => {
    for (const oauth1 of [undefined, lookups]) {
      for (const [place, request] of Object.entries(requests)) {
        const expected = place === (bearerTransports?.[0] ?? 'header') ? undefined : 'credentials_absent';
        expect((await verify(request, { bearerTransports, oauth1 })).problem).toBe(expected);
      }
    }
  });

  it('keeps a response out of shared caches unless the token was in the header', async () => {
    expect((await verify(requests.query, all)).headers).toEqual({ 'cache-control': 'private' });
    expect(await verify(withBearer(undefined, { headers: { cookie: 'good' } }), all)).toMatchObject({
      ok: true,
      headers: { 'cache-control': 'private' },
    });
    expect(await verify(withBearer('good', { headers: { cookie: '' } }), all)).toStrictEqual({
      ok: true,
      principal: { scheme: 'bearer', user: 'demo', scopes: [] },
    });
  });

  it('does not treat the query of a POST as its form body', async () => {
    const request = { ...requests.query, method: 'POST' };
    for (const oauth1 of [undefined, lookups])
      expect((await verify(request, { bearerTransports: ['form'], oauth1 })).problem).toBe(
        'credentials_absent',
      );
  });

  it.each(['GET', 'head'])('does not read the form body of a %s', async (method) => {
    expect((await verify({ ...requests.form, method }, all)).problem).toBe('credentials_absent');
  });

  it('responds in OAuth 2 format to a token in the query', async () => {
    expect(
      await verify(withBearer(undefined, { target: '/?access_token=' }), { ...all, oauth1: lookups }),
    ).toMatchObject(refusal(400, 'invalid_request', /empty/));
  });

  it.each([{ target: '/?access_token=good' }, { headers: { cookie: 'other' } }])(
    'refuses a second token in %j',
    async (parts) => {
      expect(await verify(withBearer('good', parts), all)).toMatchObject(
        refusal(400, 'invalid_request', /more than one/),
      );
    },
  );

  it('refuses OAuth 1 and a bearer token together', async () => {
    const both = { ...all, oauth1: lookups, now: Date.now };
    expect((await verify(withBearer('good', signed({}, { transport: 'query' })), both)).problem).toBe(
      'invalid_request',
    );
    expect(
      (
        await verify(
          withBearer('good', signed({ method: 'POST', headers: FORM }, { transport: 'form' })),
          both,
        )
      ).status,
    ).toBe(400);
    expect((await verify(signed({ target: '/?access_token=good' }), both)).problem).toBe(
      'parameter_rejected',
    );
    expect(
      (await verify(signed({ target: '/?access_token=good' }), { ...both, bearerTransports: undefined })).ok,
    ).toBe(true);
  });

  it.each([
    ['bEaReR  good ', undefined],
    ['Bearer', 'invalid_request'],
    ['Bearer good x', 'invalid_request'],
    ['Bearer a,good', 'invalid_request'],
    ['Bearergood', 'credentials_absent'],
    ['Basic good', 'credentials_absent'],
    ['DPoP good', 'credentials_absent'],
    ['Bearer 1|a:b', 'invalid_token'],
  ])('handles the header %p as %s', async (authorization, problem) =>
    expect((await verify(header(authorization))).problem).toBe(problem),
  );

  it('accepts any text as a token outside the header, up to the length limit', async () => {
    const query = (token) => withBearer(undefined, { target: `/?access_token=${token}` });
    const options = { ...all, limits: { bearerTokenBytes: 3 } };
    expect((await holding({ user: 'demo' }, query('a+b'), options)).ok).toBe(true);
    expect(await holding({ user: 'demo' }, query('abcd'), options)).toMatchObject(
      refusal(400, 'limit_exceeded', /access token.*limits.bearerTokenBytes/),
    );
  });

  it("distinguishes a function's invalid return value from a bad request", async () => {
    const found = (value) => verify(withBearer(undefined), { bearerTransports: [() => value] });
    expect(await found(['good', 'good'])).toMatchObject(refusal(400, 'invalid_request', /not one text/));
    await expect(found(Promise.resolve('good'))).rejects.toThrow(/no promise/);
    expect((await found(false)).problem).toBe('credentials_absent');
    await expect(found(7)).rejects.toThrow(/returned 7/);
  });
});

describe('lookups', () => {
  it('copy only the expected fields to the principal', async () => {
    const record = {
      token: 'any',
      consumerKey: 'printer',
      data: 1,
      user: 'demo',
      scopes: ['a'],
      expiresAt: new Date(1001),
      issuer: 'me',
      claims: { a: 1 },
    };
    const { principal } = await holding(record);
    expect(principal).toStrictEqual({
      scheme: 'bearer',
      consumer: { key: 'printer', data: 1 },
      user: 'demo',
      scopes: ['a'],
      expiresAt: 1001,
      issuer: 'me',
      claims: { a: 1 },
    });
    expect(principal.scopes).not.toBe(record.scopes);
    expect((await holding({ consumerKey: 'printer', user: null })).principal).toStrictEqual({
      scheme: 'bearer',
      consumer: { key: 'printer' },
      scopes: [],
    });
  });

  it.each([
    [null, /not known/],
    [false, /not known/],
    [{ revoked: true }, /revoked/],
    [{ expiresAt: 1000 }, /expired/],
  ])('refuse %j', async (record, message) => {
    const verdict = await holding(record);
    expect(verdict).toMatchObject(refusal(401, 'invalid_token', message));
    expect(JSON.parse(verdict.body)).toEqual({ error: 'invalid_token', error_description: verdict.message });
  });

  it.each(['__proto__', 'constructor', 'toString'])(
    'do not find the token %s in a plain object',
    async (token) => {
      expect((await verify(withBearer(token), { bearer: (key) => ({})[key] })).problem).toBe('invalid_token');
    },
  );

  it.each([[[]], [true], [new Error('x')]])('must not return %p', async (record) => {
    await expect(holding(record)).rejects.toThrow(/the bearer lookup returned/);
  });

  it('are called in order, and a revocation is final', async () => {
    expect((await verify(withBearer('good'), { bearer: [async () => null, bearer] })).ok).toBe(true);
    expect((await verify(withBearer('good'), { bearer: [() => ({ revoked: true }), bearer] })).ok).toBe(
      false,
    );
  });
});

describe('bindings', () => {
  it.each([undefined, 'allowed', 'required'])(
    'never let a DPoP-bound token pass as a bearer token, with dpop: %s',
    async (dpop) => {
      expect(await holding({ cnf: { jkt: 'x' } }, undefined, { dpop })).toMatchObject(
        refusal(401, 'invalid_token', /DPoP/),
      );
    },
  );

  it.each([
    ...['jwk', 'jwe', 'kid', 'jku', 'osc'].map((name) => ({ [name]: 'x', jkt: 'x' })),
    { future: 'x', jkt: null },
    { jkt: 1 },
    { 'x5t#S256': {} },
    '{"jkt":"x"}',
  ])('are refused if they cannot be checked: %j', async (cnf) =>
    expect(await holding({ cnf })).toMatchObject(refusal(401, 'invalid_token', /cannot check/)),
  );

  it.each([null, {}, { jkt: null, 'x5t#S256': null }])('are treated as absent for %j', async (cnf) => {
    expect((await holding({ user: 'demo', cnf })).ok).toBe(true);
  });

  describeWith('openssl')('to a certificate', () => {
    it('accept the certificate in each format that proxies send, and no other certificate', async () => {
      const { cert } = selfSigned();
      const parsed = new X509Certificate(cert);
      const record = { cnf: { 'x5t#S256': hash('sha256', parsed.raw, 'base64url') } };
      for (const form of [
        cert,
        encodeURIComponent(cert),
        `:${parsed.raw.toString('base64')}:`,
        parsed.raw,
        parsed,
      ]) {
        expect((await holding(record, withBearer('any', { clientCertificate: form }))).ok).toBe(true);
        expect((await holding(record, undefined, { clientCertificate: () => form })).ok).toBe(true);
      }
      expect(await holding(record)).toMatchObject(refusal(401, 'invalid_token', /none was shown/));
      expect(
        await holding(record, withBearer('any', { clientCertificate: selfSigned().cert })),
      ).toMatchObject(refusal(401, 'invalid_token', /another client/));
      // Behind a proxy, the socket's certificate is the proxy's.
      expect(
        (
          await holding(record, withBearer('any', { clientCertificate: cert }), {
            clientCertificate: () => undefined,
          })
        ).ok,
      ).toBe(false);
    });
  });
});

describe('resource metadata', () => {
  const options = {
    resource: 'https://api.example.com',
    authorizationServers: ['https://login.example.com/'],
  };
  const path = '/.well-known/oauth-protected-resource';

  it('is served at the well-known URL, and names the resource as configured', () => {
    const metadata = createResourceMetadata({
      ...options,
      scopes: ['read'],
      name: 'Photos',
      members: { resource: 'x', dpop_bound_access_tokens_required: true },
    });
    expect(metadata.url).toBe(`https://api.example.com${path}`);
    const reply = metadata.responseFor('GET', `${path}?v=1`);
    expect(reply).toMatchObject({
      status: 200,
      headers: {
        'content-type': 'application/json',
        'access-control-allow-origin': '*',
        'cache-control': 'public, max-age=3600',
      },
    });
    expect(JSON.parse(reply.body)).toEqual({
      resource: 'https://api.example.com',
      authorization_servers: ['https://login.example.com/'],
      bearer_methods_supported: ['header'],
      scopes_supported: ['read'],
      resource_name: 'Photos',
      dpop_bound_access_tokens_required: true,
    });
  });

  it('responds only to requests for the metadata', () => {
    const metadata = createResourceMetadata(options);
    expect(metadata.responseFor('HEAD', path).status).toBe(200);
    expect(metadata.responseFor('OPTIONS', path)).toEqual({
      status: 204,
      headers: {
        'access-control-allow-origin': '*',
        'access-control-allow-methods': 'GET, HEAD',
        'access-control-allow-headers': '*',
      },
      body: '',
    });
    expect([
      metadata.responseFor('POST', path),
      metadata.responseFor('GET', `${path}/mcp`),
      metadata.responseFor('GET', '/'),
    ]).toEqual([undefined, undefined, undefined]);
  });

  it.each([
    [{ resource: 'http://api.example.com' }, /resource must use https/],
    [{ resource: 'https://api.example.com/#x' }, /resource must be a URL/],
    [{ authorizationServers: [] }, /authorizationServers is an empty list. Try 'https/],
    [{ authorizationServers: 'login' }, /authorizationServers must be a URL/],
    [{ scopes: 'read' }, /scopes is a string/],
    [{ name: 1 }, /name is 1.*'Photos'/],
    [{ members: [] }, /members must be/],
    [{ issuer: 'x' }, /resourceMetadata has no option/],
  ])('throws on %j', (more, message) => {
    expect(() => createResourceMetadata({ ...options, ...more })).toThrow(message);
  });
});
