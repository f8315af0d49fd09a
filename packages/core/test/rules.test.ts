import { createVerifier } from 'oauth-warden';
import { lookups, signed, withBearer } from '../../../test/support/plain-oauth1';

const NOW = 1_800_000_000;
const claims = {
  org: 'north',
  level: 3,
  staff: false,
  act: null,
  groups: ['a', 'b'],
  realm_access: { roles: ['ops', 'dev'] },
  details: [{ type: 'pay' }, { type: 'read', ids: [1] }],
  acr: 'pwd',
  auth_time: NOW - 60,
};
const record = { consumerKey: 'printer', user: 'ann', scopes: ['read', 'list'], claims };
const verify = (rule, held = record, options = {}, request = withBearer('t')) =>
  createVerifier({ bearer: () => held, now: () => NOW * 1000, ...options }).verify(request, rule);

it.each([
  { consumers: ['scanner', 'printer'] },
  { claims: { org: 'north', level: 3, staff: false, act: null } },
  { claims: { groups: 'b' } },
  { claims: { groups: ['b', 'a'] } },
  { claims: { org: ['north'] } },
  { claims: { realm_access: { roles: ['ops'] } } },
  { claims: { details: { type: 'read', ids: 1 } } },
  { anyScope: ['write', 'list'], scopes: ['read', 'list'], requireUser: true, schemes: ['bearer'] },
  { acr: ['mfa', 'pwd'], maxAge: 60 },
])('passes %j', async (rule) => {
  expect((await verify(rule)).ok).toBe(true);
});

it.each([
  [{ consumers: ['print'] }, /^consumers: "printer" is not listed/],
  [{ claims: { org: 'nor' } }, /^claims: "org"/],
  [{ claims: { org: 'north', level: '3' } }, /^claims: "level"/],
  [{ claims: { staff: 0 } }, /^claims: "staff"/],
  [{ claims: { missing: null } }, /^claims: "missing"/],
  [{ claims: { groups: ['a', 'c'] } }, /^claims: "groups"/],
  [{ claims: { groups: { length: 2 } } }, /^claims: "groups"/],
  [{ claims: { org: { length: 5 } } }, /^claims: "org"/],
  [{ claims: { realm_access: { roles: ['ops', 'root'] } } }, /^claims: "realm_access"/],
  [{ claims: { details: { type: 'pay', ids: 1 } } }, /^claims: "details"/],
  [{ claims: { constructor: { name: 'Object' } } }, /^claims: "constructor"/],
  [JSON.parse('{ "claims": { "__proto__": { "x": 1 } } }'), /^claims: "__proto__"/],
  [{ scopes: ['read', 'write'] }, /^scopes: the principal lacks write\./],
  [{ anyScope: ['write', 'admin'] }, /^anyScope: /],
  [{ optional: true, consumers: ['other'] }, /^consumers: /],
])('refuses %j, and says why', async (rule, cause) => {
  expect(await verify(rule)).toMatchObject({
    status: 403,
    problem: 'insufficient_scope',
    cause: expect.stringMatching(cause),
  });
});

it.each([
  [{ consumers: ['undefined'] }, /^consumers: the principal has no consumer/],
  [{ claims: { org: 'north' } }, /^claims: /],
  [{ requireUser: true }, /^requireUser: /],
  [{ acr: 'pwd' }, /^acr: /],
  [{ maxAge: 60 }, /^maxAge: /],
])('under %j, refuses a principal that lacks the field being checked', async (rule, cause) => {
  expect((await verify(rule, { scopes: ['read'] })).cause).toMatch(cause);
});

it.each([
  [{ acr: 'mfa' }, claims],
  [{ maxAge: 59 }, claims],
  [{ maxAge: 60 }, { auth_time: String(NOW) }],
  [{ claims: { org: 'north' } }, Object.create(claims)],
])('under %j, refuses the claims %j', async (rule, held) => {
  expect((await verify(rule, { user: 'ann', claims: held })).ok).toBe(false);
});

it('formats a refusal for OAuth 1, and does not reveal the rule to the client', async () => {
  const verifier = createVerifier({ oauth1: lookups, bearer: () => record });
  expect((await verifier.verify(signed(), { consumers: ['printer'] })).ok).toBe(true);
  for (const rule of [
    { consumers: ['partner'] },
    { claims: { partner: 1 } },
    { schemes: ['bearer'] },
    { acr: 'mfa' },
  ]) {
    const { status, problem, cause, body, headers } = await verifier.verify(signed(), rule);
    expect([status, problem]).toEqual([403, 'permission_denied']);
    expect(cause).toMatch(new RegExp(`^${Object.keys(rule)[0]}: `));
    expect(body + JSON.stringify(headers)).not.toContain('partner');
  }
});

describe('allow', () => {
  it.each([true, Promise.resolve(true)])(
    'passes on %p, and receives the principal and the request',
    async (answer) => {
      const allow = jest.fn(() => answer);
      expect((await verify({ allow })).ok).toBe(true);
      expect(allow.mock.calls).toMatchObject([[{ user: 'ann' }, { target: '/photos' }]]);
    },
  );

  it.each([[false], [undefined], [1], ['true'], [{}], [[]], [Promise.resolve({ rows: [] })]])(
    'refuses on %p',
    async (answer) => {
      expect(await verify({ allow: () => answer })).toMatchObject({
        status: 403,
        cause: expect.stringMatching(/^allow: /),
      });
    },
  );

  it('is called last, and never without a principal', async () => {
    const allow = jest.fn(() => true);
    for (const rule of [{ scopes: ['write'] }, { consumers: ['x'] }, { claims: { org: 'x' } }, { maxAge: 1 }])
      expect((await verify({ ...rule, allow })).ok).toBe(false);
    expect((await verify({ allow }, null)).status).toBe(401);
    expect((await verify({ allow }, record, {}, withBearer())).status).toBe(401);
    expect(allow).not.toHaveBeenCalled();
  });

  it.each([new Error('down'), 'route', undefined])('fails with an error if it throws %p', async (thrown) => {
    await expect(verify({ allow: () => Promise.reject(thrown) })).rejects.toThrow();
  });
});

describe('a function of the request', () => {
  const byPath = ({ target }) => (target === '/health' ? { optional: true } : { scopes: ['write'] });

  it.each([byPath, async (request) => byPath(request)])('picks the rule', async (pick) => {
    expect((await verify(pick, record, {}, withBearer(undefined, { target: '/health' }))).ok).toBe(true);
    expect((await verify(pick)).status).toBe(403);
  });

  it.each([
    [undefined],
    [null],
    [true],
    ['read'],
    [[]],
    [new Map()],
    [new Error('x')],
    [() => ({})],
    [Promise.resolve()],
    [{ scope: ['read'] }],
    ...['scopes', 'anyScope', 'requireUser', 'schemes', 'acr', 'maxAge', 'consumers', 'claims', 'allow'].map(
      (name) => [{ [name]: undefined }],
    ),
  ])('is an error if it returns %p', async (answer) => {
    await expect(verify(() => answer)).rejects.toThrow(/rule/);
  });
});

it.each([
  [{ consumers: [] }, /consumers is an empty list/],
  [{ consumers: [7] }, /consumers is 7/],
  [{ consumers: undefined }, /consumers is undefined/],
  [{ claims: undefined }, /claims is undefined/],
  [{ allow: undefined }, /allow is undefined/],
  [{ allow: true }, /allow is true/],
  [{ claims: {} }, /claims is empty/],
  [{ claims: ['org'] }, /claims is a list/],
  [{ claims: { org: undefined } }, /claims.org is undefined/],
  [{ claims: { org: NaN } }, /claims.org is NaN/],
  [{ claims: { roles: [] } }, /claims.roles is an empty list/],
  [{ claims: { roles: new Array(1) } }, /claims.roles is undefined/],
  [{ claims: { access: {} } }, /claims.access is empty/],
  [{ claims: { org: /north/ } }, /claims.org is an object/],
  [{ anyScope: 7 }, /anyScope is 7/],
  [{ requireUser: 'yes' }, /requireUser is /],
  [{ optional: 'no' }, /optional is /],
  [{ acr: 7 }, /acr is 7/],
  [{ acr: ['mfa', 'a b'] }, /acr holds a space/],
  [{ maxAge: -1 }, /maxAge is -1/],
  [Promise.resolve({}), /a rule is a promise/],
])('explains how to fix %p', async (rule, message) => {
  await expect(verify(rule)).rejects.toThrow(message);
});

it.each([
  [{ scopes: ['read', 'write'] }, 'scope="read write", '],
  [{ scopes: ['read'], anyScope: ['read', 'admin'] }, 'scope="read admin", '],
  [{}, ''],
])('lists the scopes of %j in the first 401, for clients that use discovery', async (rule, scope) => {
  const resourceMetadataUrl = 'https://a.test/meta';
  const challenge = async (options) =>
    (await verify(rule, record, options, withBearer())).headers['www-authenticate'];
  expect(await challenge({ resourceMetadataUrl, oauth1: lookups })).toBe(
    `OAuth realm="api", Bearer realm="api", ${scope}resource_metadata="${resourceMetadataUrl}"`,
  );
  expect(await challenge({})).toBe('Bearer realm="api"');
});

it.each([
  [{ acr: ['mfa', 'hwk'] }, 'acr_values="mfa hwk"', /^acr: /],
  [{ maxAge: 59 }, 'max_age="59"', /^maxAge: /],
  [{ acr: 'pwd', maxAge: 0 }, 'acr_values="pwd", max_age="0"', /^maxAge: /],
])('requests only the sign-in needed to satisfy %j', async (rule, asked, cause) => {
  const verdict = await verify(rule);
  expect(verdict).toMatchObject({ status: 401, cause: expect.stringMatching(cause) });
  expect(verdict.headers['www-authenticate'].match(/(acr_values|max_age)="[^"]*"/g).join(', ')).toBe(asked);
});

it('accepts a maxAge of a year', async () => {
  expect((await verify({ maxAge: 365 * 86_400 })).ok).toBe(true);
});

it.each([
  [{ scopes: ['read', 'write', 'pay'] }, 'needs the scopes: read write pay.', 'lacks write pay.'],
  [{ anyScope: ['write', 'pay'] }, 'one of the scopes: write pay.', 'none of write pay.'],
  [{ schemes: ['oauth1'] }, 'takes only: oauth1.', 'schemes: the request uses bearer.'],
  [{ requireUser: true }, 'acts for a user', 'requireUser: '],
  [{ acr: 'mfa' }, 'stronger or more recent sign-in', 'acr: '],
  [{ consumers: ['scanner'] }, 'not open to this caller', 'consumers: '],
])('tells the client and the operator what %j lacks', async (rule, message, cause) => {
  expect(await verify(rule, { scopes: ['read'] }, { oauth1: lookups })).toMatchObject({
    message: expect.stringContaining(message),
    cause: expect.stringContaining(cause),
  });
});

it('admits every caller under an open rule, with a principal only for those who satisfy it', async () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const verifier = createVerifier({ bearer: (token) => token !== 'bad' && { user: token, scopes: [token] } });
  const verdicts = await Promise.all(
    ['read', 'write', 'bad', undefined].map((token) =>
      verifier.verify(withBearer(token), { open: true, scopes: ['read'] }),
    ),
  );
  expect(verdicts.map(({ ok, principal }) => ok && principal?.user)).toEqual([
    'read',
    undefined,
    undefined,
    undefined,
  ]);
  await expect(verifier.verify(withBearer('read'), { open: 'yes' })).rejects.toThrow(/open is a string/);
  expect(warn).not.toHaveBeenCalled();
  warn.mockRestore();
});

it('accepts an auth_time less than a minute in the future', async () => {
  const verifier = createVerifier({
    bearer: (token) => ({ user: 'ann', claims: { auth_time: Number(token) } }),
    now: () => 0,
  });
  const meets = async (time) => (await verifier.verify(withBearer(time), { maxAge: 300 })).ok;
  expect([await meets('59'), await meets('60')]).toEqual([true, false]);
});
