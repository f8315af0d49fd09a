import { serve } from '../support/frameworks';
import { signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts, nativeOf } from './hosts';
import { form, options } from './requests';

describe.each(hosts)('$name', (host) => {
  async function guarded(rule, more) {
    const verdicts = [];
    const guard = host.createGuard({ ...options, onVerdict: (verdict) => verdicts.push(verdict), ...more });
    const app = await serve(host, [guard(rule)]);
    return { ...app, verdicts, statusOf: async (request) => (await send(app.port, request)).status };
  }

  it.each([
    ['consumers', { consumers: ['printer'] }],
    ['claims', { claims: { org: 'north' } }],
    ['claims', { claims: { roles: 'ops' } }],
    ['allow', { allow: ({ user }, { target }) => target === `/users/${user}` }],
    ['allow', { allow: async ({ user }) => user === 'demo' }],
    ['allow', { allow: ({ user }) => user === 'demo' || 'yes' }],
  ])('distinguishes callers by %s, and reveals it only to the operator (%#)', async (condition, rule) => {
    const { port, verdicts, statusOf } = await guarded(rule);
    expect(await statusOf(withBearer('good', { target: '/users/demo' }))).toBe(200);
    const reply = await send(port, withBearer('other', { target: '/users/demo' }));
    expect(reply.status).toBe(403);
    expect(verdicts[1].cause).toMatch(new RegExp(`^${condition}: `));
    expect(JSON.stringify(reply)).not.toContain(`${condition}: `);
  });

  it('enforces consumers and claims on a signed request', async () => {
    expect(await (await guarded({ consumers: ['printer'] })).statusOf(signed())).toBe(200);
    expect(await (await guarded({ consumers: ['scanner'] })).statusOf(signed())).toBe(403);
    expect(await (await guarded({ claims: { org: 'north' } })).statusOf(signed())).toBe(403);
  });

  it.each([(rule) => rule, async (rule) => rule])('picks the rule for each request (%#)', async (answer) => {
    const { statusOf } = await guarded(({ method, target }) =>
      answer(target === '/health' ? { optional: true } : { scopes: [method === 'GET' ? 'read' : 'write'] }),
    );
    expect(await statusOf(withBearer(undefined, { target: '/health' }))).toBe(200);
    expect(await statusOf(withBearer(undefined))).toBe(401);
    expect(await statusOf(signed())).toBe(200);
    expect(await statusOf(form('a=1'))).toBe(403);
  });

  it("passes the framework's own request to a rule function and to allow", async () => {
    const seen = [];
    const allow = (principal, { native }) => seen.push(native) > 0;
    const guard = host.createGuard(options)(({ native }) => (seen.push(native), { allow }));
    const { port } = await serve(host, [host.remember, guard, host.step((req) => seen.push(nativeOf(req)))]);
    await send(port, signed());
    expect(seen.map((each) => each === seen[2])).toEqual([true, true, true]);
  });

  it.each([
    ['a rule function that answers nothing', () => undefined],
    ['a rule function that answers true', () => true],
    ['a rule function that answers a misspelt rule', async () => ({ scope: ['write'] })],
    ['a rule function that rejects with nothing', () => Promise.reject()],
    ['an allow that rejects with "route"', { allow: () => Promise.reject('route') }],
  ])('treats %s as an error', async (_, rule) => {
    const { errors, statusOf } = await guarded(rule);
    expect(await statusOf(withBearer('good'))).toBe(500);
    expect(errors).toHaveLength(1);
  });

  it.each([{ scopes: ['read', 'write'] }, () => ({ scopes: ['read', 'write'] })])(
    'lists the scopes in the first 401 if there is resource metadata (%#)',
    async (rule) => {
      const challengeOf = async (more) =>
        (await send((await guarded(rule, more)).port, withBearer(undefined))).headers['www-authenticate'];
      const resourceMetadataUrl = 'https://api.example.com/.well-known/oauth-protected-resource';
      expect(await challengeOf({ resourceMetadataUrl })).toMatch(/Bearer .*scope="read write"/);
      expect(await challengeOf()).not.toContain('scope=');
    },
  );
});
