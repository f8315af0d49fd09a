// No way in which a database client says "not found" may let anyone in.
import { createVerifier } from 'oauth-warden';
import { startClient } from './client';
import { CALLBACK, PASSWORD, setUp } from './harness';

class QueryBuilder {
  table = 'users';
  execute() {}
}

const NOT_FOUND = {
  HGETALL: () => ({}),
  HMGET: () => [null, null],
  'a pg result': () => ({ command: 'SELECT', rowCount: 0, rows: [], fields: [{ name: 'id' }] }),
  'no rows': () => [],
  'a mysql result': () => [[], [{ name: 'id' }]],
  'an outer join': () => ({ id: null, name: null }),
  'a count': () => [{ count: '0' }],
  'a Response': () => new Response('null', { status: 404 }),
  'a Response with 200': () => new Response('null'),
  'a function': () => () => {},
  'a query that was not run': () => new QueryBuilder(),
  'a cursor': async function* () {},
  'an error': () => new Error('not found'),
  'a Firestore snapshot': (id) => ({ id, exists: false }),
  'a DynamoDB reply': () => ({ $metadata: { httpStatusCode: 200 } }),
  'a Supabase reply': () => ({ data: null, error: null, status: 200, statusText: 'OK' }),
  "an API's error": () => ({ error: 'not_found' }),
  "an API's status": (id) => ({ id, statusCode: 404 }),
  "an API's message": () => ({ detail: 'Not found.' }),
  'an inactive user': (id) => ({ id, active: false }),
};

const REFUSED = 'refused';
/** A refusal, or an error that names the hook and a fix. */
const outcomeOf = (hook, attempt, isIn) =>
  attempt.then(
    (result) => (isIn(result) ? 'let in' : REFUSED),
    (error) =>
      new RegExp(`${hook}.*(Return|Give|Pass|Use|Set|The options are) `).test(error.message)
        ? REFUSED
        : error.message,
  );
const gotToken = ({ fields }) => 'access_token' in fields;
const byPassword = { grant_type: 'password', username: 'demo', password: PASSWORD };

describe.each(Object.entries(NOT_FOUND))('%s', (_, answer) => {
  it('from findUser grants no access', async () => {
    let isGone = false;
    const site = await startClient(
      { findUser: (id) => (id === 'demo' && !isGone ? { id } : answer(id)) },
      { owner: 'demo', flows: ['two_legged', 'password', 'refresh_token'] },
    );
    const tokens = await site.signIn();
    const signed = await site.issuer.issueOAuth1Token({ consumerKey: site.key, user: 'demo' });
    const attempts = [
      [() => site.callWithBearer(tokens.access_token), ({ ok }) => ok],
      [() => site.callSigned(site.client, signed), ({ ok }) => ok],
      [() => createVerifier(site.issuer.twoLeggedLookups).verify(site.sign(site.client)), ({ ok }) => ok],
      [() => site.postTo('introspect', { token: tokens.access_token }), ({ fields }) => fields.active],
      [() => site.token(byPassword), gotToken],
    ];
    const outcomes = () =>
      Promise.all(attempts.map(([attempt, isIn]) => outcomeOf('findUser', attempt(), isIn)));
    expect(await outcomes()).toEqual(Array(5).fill('let in'));
    isGone = true;
    expect(await outcomes()).toEqual(Array(5).fill(REFUSED));
    expect(await outcomeOf('findUser', site.refresh(tokens), gotToken)).toBe(REFUSED);
  });

  it.each(['checkPassword', 'mayGrant'])('from %s issues no token', async (hook) => {
    const { token } = await startClient({ [hook]: () => answer('demo') });
    expect(await outcomeOf(hook, token(byPassword), gotToken)).toBe(REFUSED);
  });

  it.each(['signedInUser', 'mayRegister'])('from %s registers nothing', async (hook) => {
    const { submit } = setUp({ mayRegister: () => ({ scopes: [] }), [hook]: () => answer('demo') });
    const draft = { intent: 'create', name: 'Frame', kind: 'oauth2', callbacks: CALLBACK };
    expect(
      await outcomeOf(hook, submit('/account/applications', draft), ({ status }) => status === 200),
    ).toBe(REFUSED);
  });
});

it.each([
  ['1', { data: [], page: 1 }],
  ['200', { data: null, error: null, status: 200 }],
  ['demo', { query: 'demo', results: [] }],
])('does not treat the user %s as found in %j', async (user, answer) => {
  const { issuer, key, callWithBearer } = await startClient({ findUser: () => answer });
  const { token } = await issuer.issueBearerToken({ consumerKey: key, user });
  expect(await outcomeOf('findUser', callWithBearer(token), ({ ok }) => ok)).toBe(REFUSED);
});

it.each([
  ['mayGrant', 1],
  ['mayGrant', 'false'],
  ['mayGrant', [true]],
  ['checkPassword', true],
  ['checkPassword', 1],
  ['signedInUser', true],
  ['mayRegister', true],
  ['mayRegister', 1],
])('does not treat %s returning %j as approval', async (hook, answer) => {
  const { token, visit } = await startClient({ [hook]: () => answer });
  const isPage = ['signedInUser', 'mayRegister'].includes(hook);
  await expect(isPage ? visit('/account/applications') : token(byPassword)).rejects.toThrow(hook);
});

it.each([undefined, null, {}, NaN])('does not accept String(%p) as a user id', async (id) => {
  const { token, visit } = await startClient({
    checkPassword: () => String(id),
    signedInUser: () => String(id),
  });
  await expect(token(byPassword)).rejects.toThrow('Return nothing where there is no user');
  await expect(visit('/account/grants')).rejects.toThrow('Return nothing where there is no user');
});

it.each([
  ['{} for a user and null for others', 'demo', (id) => (id === 'demo' ? {} : null)],
  ['an empty list of roles for a serial number', '7', (id) => (Number(id) < 5000 ? [] : undefined)],
  ['true', 'demo', () => true],
  ['one user for all', 'demo', () => ({ name: 'test' })],
  ['a row with empty columns', '7', (id) => ({ id: Number(id), data: null, count: 0 })],
  ['a row that is keyed by name', 'demo', (id) => ({ username: id, data: null })],
  ['a result with a row', 'demo', () => ({ rows: [{ name: 'Demo' }] })],
])('accepts %s from findUser', async (_, user, findUser) => {
  const { issuer, key, callWithBearer } = await startClient({ findUser });
  const { token } = await issuer.issueBearerToken({ consumerKey: key, user });
  expect((await callWithBearer(token)).principal.user).toEqual(findUser(user));
});
