// Two issuers with a connection each, which share nothing but the database.
import { Redis } from 'ioredis';
import { Pool } from 'pg';
import { postgresIssuerStore } from 'oauth-warden/postgres';
import { redisIssuerStore } from 'oauth-warden/redis';
import { CALLBACK, formTokenOf, setUp, statusesOf } from '../../packages/issuer/test/harness';
import { startPostgres } from '../support/postgres';
import { describeWith } from '../support/programs';
import { startRedis } from '../support/redis';

const APPLICATIONS = '/account/applications';
const timeoutMs = 20_000;

function onRedis({ host, port }) {
  const client = new Redis({ host, port });
  return { store: redisIssuerStore(client, { timeoutMs }), end: () => client.disconnect() };
}

function onPostgres({ options }) {
  const pool = new Pool({ ...options, options: '-c synchronous_commit=off' });
  return { store: postgresIssuerStore(pool, { timeoutMs }), end: () => pool.end() };
}

describeWith('redis', 'postgres').each([
  ['Redis', startRedis, onRedis],
  ['PostgreSQL', startPostgres, onPostgres],
])('a double click on two servers that share %s', (_, start, connect) => {
  const written = [];
  let server, connections, one, other;
  beforeAll(async () => {
    server = await start();
    connections = [connect(server), connect(server)];
    [one, other] = connections.map(({ store }) => {
      const swap = (...args) => (written.push(...args), store.swap(...args));
      return setUp({ store: { ...store, swap }, mayRegister: () => ({ scopes: ['read'] }) });
    });
  }, 90_000);
  afterAll(async () => {
    for (const { end } of connections ?? []) await end();
    await server?.stop();
  });

  async function clickTwice(target, fields) {
    const form = { form_token: formTokenOf(await one.visit(target)), ...fields };
    const post = (site, user = 'demo', more = {}) =>
      site.post(target, { ...form, ...more }, { 'x-user': user });
    const [first, second] = await Promise.all([post(one), post(other)]);
    expect([second, await post(other)]).toEqual([first, first]);
    expect(statusesOf([await post(other, 'other'), await post(other, 'demo', { x: 1 })])).toEqual([403, 403]);
    expect(written.join()).not.toContain(form.form_token);
    return { ...first, secret: /id="consumer-secret">(\w+)/.exec(first.body)?.[1] };
  }

  it('acts once, gives the result only to an identical repeat, and stores no secret in the clear', async () => {
    const draft = { intent: 'create', name: 'Frame', kind: 'oauth2', callbacks: CALLBACK };
    const created = await clickTwice(APPLICATIONS, draft);
    const [{ key }, ...more] = await other.issuer.listConsumers('demo');
    expect(more).toEqual([]);
    const { secret } = await clickTwice(APPLICATIONS, { intent: 'reset', key });
    const consent = `/oauth2/authorize?response_type=code&client_id=${key}`;
    const { code } = (await clickTwice(consent, { decision: 'allow' })).fields;
    expect(await other.issuer.listGrants('demo')).toHaveLength(1);
    const exchange = { grant_type: 'authorization_code', code, client_id: key, client_secret: secret };
    expect((await other.post('/oauth2/token', exchange)).status).toBe(200);
    expect((await clickTwice('/account/grants', { key })).status).toBe(303);
    expect(await one.issuer.listGrants('demo')).toEqual([]);
    for (const each of [created.secret, secret, code]) expect(written.join()).not.toContain(each);
  }, 60_000);
});
