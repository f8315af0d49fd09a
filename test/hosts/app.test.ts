// What an app that already runs needs around the guard: open routes, its own place for the caller, and its own replies.
import { jwt } from 'oauth-warden';
import { createTestIssuer } from 'oauth-warden/tools';
import { serve } from '../support/frameworks';
import { signed, withBearer } from '../support/plain-oauth1';
import { send } from '../support/socket';
import { hosts, incomingOf, nativeOf } from './hosts';
import { form, options, slowOptions, warningsOf } from './requests';

const secret = 'a secret that is long enough for HS256';
const issuer = createTestIssuer({ secret });
const bearer = jwt({ secret, tolerate: ['no-issuer', 'no-audience'] });

describe.each(hosts.filter(({ kind }) => ['express', 'koa', 'fastify', 'node', 'fetch'].includes(kind)))(
  '$name',
  (host) => {
    describe('an open route', () => {
      const failing = () => Promise.reject(new Error('no row for hunter2-token'));
      const down = { claim: () => Promise.reject(new Error('store down')) };

      it.each([
        ['a good token', {}, () => withBearer(issuer.token({ scope: 'read' })), 'test-user', { ok: true }],
        ['no credentials', {}, () => withBearer(undefined), undefined, { ok: true }],
        [
          'an expired token',
          {},
          () => withBearer(issuer.token({ exp: 1 })),
          undefined,
          { reason: 'expired' },
        ],
        ['a token short of the rule', {}, () => withBearer(issuer.token()), undefined, { status: 403 }],
        ['a malformed header', {}, () => withBearer('a b'), undefined, { status: 400 }],
        [
          'a form past the limit',
          { limits: { formBytes: 3 } },
          () => form('a=12345'),
          undefined,
          { status: 413 },
        ],
        ['an outage', { replayStore: down }, () => signed(), undefined, { status: 503 }],
        [
          'a lookup that fails',
          { bearer: failing },
          () => withBearer('hunter2-token'),
          undefined,
          { cause: 'A lookup or a rule failed: no row for …' },
        ],
      ])('passes %s, and reports the reason to onVerdict', async (_, more, request, user, heard) => {
        const onVerdict = jest.fn();
        const guard = host.createGuard({ ...options, bearer, refusals: 'throw', onVerdict, ...more });
        const { status, json } = await send(
          (await serve(host, [guard({ open: true, scopes: ['read'] })])).port,
          request(),
        );
        expect([status, json.oauth?.user, json.user]).toEqual([200, user, user]);
        expect(onVerdict.mock.calls).toEqual([[expect.objectContaining(heard), expect.anything()]]);
      });

      it('warns of a failure if there is no listener', async () => {
        const { port } = await serve(host, [host.createGuard({ bearer: failing })({ open: true })]);
        expect(await warningsOf(() => send(port, withBearer('x')))).toEqual([
          expect.stringMatching(/open route pass without a principal/),
        ]);
      });
    });

    it('calls attach instead of copying to user, and waits for it', async () => {
      const attached = [];
      const attach = async (principal, native) => (
        await null,
        attached.push(principal.user),
        (incomingOf(native).auth = principal.claims)
      );
      const guard = host.createGuard({ ...options, attach });
      const session = (native, ...rest) => (((native.state ?? native).user = 'session'), rest.at(-1)());
      const looking = host.step((req) => attached.push(req.auth?.org));
      const { port } = await serve(host, [session, guard.observe(), guard({ optional: true }), looking]);
      const { json } = await send(port, withBearer('good'));
      await send(port, withBearer(undefined));
      expect([json.oauth.user, attached]).toEqual(['demo', ['demo', 'north', undefined]]);
      if (host.kind !== 'fetch') expect(json.user).toBe('session');
    });

    it('does not let a request through if attach fails', async () => {
      const { port } = await serve(host, [
        host.createGuard({ ...options, attach: () => Promise.reject('route') })(),
      ]);
      expect((await send(port, withBearer('good'))).status).toBe(500);
    });

    it('checks concurrently without responding, and sets a principal only on a pass', async () => {
      const findConsumer = jest.fn(slowOptions.oauth1.findConsumer);
      const guard = host.createGuard({
        ...slowOptions,
        oauth1: { ...options.oauth1, findConsumer },
        refusals: 'throw',
      });
      const seen = [];
      const checking = host.step(async (req) => {
        const native = nativeOf(req);
        const refusals = await Promise.all([1, 2].map(() => guard.check(native, { scopes: ['admin'] })));
        expect(() => guard.principalOf(native)).toThrow(/no principal/);
        const verdict = await guard.check(native);
        seen.push([...refusals, verdict].map(({ status }) => status));
        if (verdict.ok) expect(guard.principalOf(native)).toBe(verdict.principal);
      });
      const { port, errors } = await serve(host, [host.remember, checking]);
      const replies = [await send(port, form('a=1')), await send(port, withBearer('bad'))];
      expect([errors, replies.map(({ status }) => status), findConsumer.mock.calls.length]).toEqual([
        [],
        [200, 200],
        1,
      ]);
      expect(seen).toEqual([
        [403, 403, undefined],
        [401, 401, 401],
      ]);
      if (host.kind !== 'fetch') expect(replies.map(({ json }) => json.user)).toEqual(['demo', undefined]);
    });

    it('throws a RefusalError that distinguishes expired from forged tokens', async () => {
      const { port, errors } = await serve(host, [
        host.createGuard({ bearer, refusals: 'throw', detail: 'minimal' })(),
      ]);
      for (const token of [issuer.token({ exp: 1 }), createTestIssuer({ secret: 'another' }).token()])
        expect((await send(port, withBearer(token))).status).toBe(401);
      expect(
        errors.map((error) => [
          error instanceof host.RefusalError,
          error instanceof Error,
          error.statusCode,
          error.reason,
        ]),
      ).toEqual([
        [true, true, 401, 'expired'],
        [true, true, 401, 'signature'],
      ]);
      await send(port, withBearer(issuer.token({ iss: 'elsewhere' })));
      expect([errors[2].cause, JSON.stringify(errors[2]).includes('elsewhere')]).toEqual([
        expect.stringContaining('elsewhere'),
        false,
      ]);
      expect(Object.assign(new Error(), errors[0]) instanceof host.RefusalError).toBe(false);
    });
  },
);

it('signs test tokens with the algorithm, issuer and audience of the app, and rotates no secret', async () => {
  const where = { secret: 's'.repeat(64), issuer: 'me', audience: 'api' };
  const own = createTestIssuer({ ...where, algorithm: 'HS512' });
  const [host] = hosts;
  const { port } = await serve(host, [
    host.createGuard({ bearer: jwt({ ...where, algorithms: ['HS512'] }) })(),
  ]);
  expect((await send(port, withBearer(own.token()))).status).toBe(200);
  expect(() => own.rotateKey()).toThrow(/no key to rotate/);
  expect(() => createTestIssuer({ secret: undefined })).toThrow(/issuer is undefined/);
  expect(() => createTestIssuer({ secret: '' })).toThrow(/a secret is empty/);
  expect(() => createTestIssuer({ secret, algorithm: 'RS256' })).toThrow(/Use one of 'HS256'/);
});
