// What a runtime may do to us: fail a call, or let work die with the request that began it.
import crypto from 'node:crypto';
import { calculateJwkThumbprint } from 'jose';
import { cached, introspection, jwt } from 'oauth-warden';
import { thumbprintOf } from '../src/bearer/jwk';
import {
  AUDIENCE,
  checker,
  fetchOf,
  ISSUER,
  KEYS,
  newKey,
  NOW,
  outage,
  refused,
  signedJwt,
} from './issuer-double';

const [key, next] = [newKey('one'), newKey('two')];
const usual = { iss: ISSUER, aud: AUDIENCE, sub: 'u1', exp: NOW + 86_400 };
const validator = (options) => jwt({ issuer: ISSUER, audience: AUDIENCE, ...options });

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

describe('verify', () => {
  const signers = [
    key,
    newKey('k', 'ed25519', {}, 'EdDSA'),
    newKey('k', 'rsa', { modulusLength: 2048 }, 'PS256'),
  ];

  it.each(signers)('that fails is reported as an error for $alg, not as a bad signature', async (signer) => {
    for (const owner of [crypto, crypto.Verify.prototype]) {
      jest.spyOn(owner, 'verify').mockImplementation(() => {
        throw new Error('not implemented');
      });
    }
    const check = checker(validator({ publicKey: signer.publicKey }));
    await expect(check(signedJwt(signer, usual))).rejects.toThrow('not implemented');
    expect(await check(signedJwt(signer, usual).slice(0, -4))).toMatchObject(refused(/signature/));
  });

  it.each(signers)('that does not accept a parsed key with options still checks $alg', async (signer) => {
    const { verify } = crypto;
    jest.spyOn(crypto, 'verify').mockImplementation((hash, data, given, signature) => {
      if (typeof given.key === 'object') throw new TypeError('options.key');
      return verify(hash, data, given, signature);
    });
    const check = checker(validator({ publicKey: signer.publicKey }));
    const [good, other] = [usual, { ...usual, sub: 'u2' }].map((claims) =>
      signedJwt(signer, claims).split('.'),
    );
    expect([(await check(good.join('.'))).ok, (await check(good.with(1, other[1]).join('.'))).ok]).toEqual([
      true,
      false,
    ]);
  });

  it.each(signers)('computes the same thumbprint as jose for $alg', async ({ jwk }) => {
    expect(thumbprintOf({ ...jwk, use: 'sig' })).toBe(await calculateJwkThumbprint(jwk));
    for (const damaged of [
      { x: '', n: '' },
      { x: 7, e: 7 },
      { kty: 'oct', k: 'AA' },
    ]) {
      expect(thumbprintOf({ ...jwk, ...damaged })).toBeUndefined();
    }
  });
});

describe('work abandoned when its request ended', () => {
  const never = () => new Promise(() => {});
  beforeEach(() => jest.useFakeTimers());

  /** Begins work whose timers die too, as a Worker's do. */
  async function abandon(work) {
    void work();
    await jest.advanceTimersByTimeAsync(0);
    jest.clearAllTimers();
  }

  /** The verdict, and how long it took. */
  async function timed(pending) {
    const began = Date.now();
    let verdict;
    void pending.then((found) => (verdict = { ...found, ms: Date.now() - began }));
    for (let step = 0; !verdict && step < 200; step++) await jest.advanceTimersByTimeAsync(step && 100);
    return verdict;
  }

  function remote() {
    const routes = { [KEYS]: () => json({ keys: [key.jwk] }) };
    const fetch = fetchOf(routes);
    const keys = validator({ jwksUri: KEYS, fetch, timeoutMs: 3000, keyOutageSeconds: 0 });
    return { routes, fetch, keys, check: checker(keys) };
  }
  // A real Response would need timers of its own.
  const json = (body) => ({ status: 200, body: [Buffer.from(JSON.stringify(body))] });

  it('in the background does not delay a new key for long, and one fetch replaces it', async () => {
    const { routes, fetch, check } = remote();
    await timed(check(signedJwt(key, usual)));
    routes[KEYS] = never;
    check.clock.seconds = 200;
    await abandon(() => check(signedJwt(key, usual)));
    routes[KEYS] = () => new Promise((resolve) => setTimeout(resolve, 100, json({ keys: [next.jwk] })));
    const waiting = [1, 2, 3].map((jti) => check(signedJwt(next, { ...usual, jti })));
    expect(await timed(Promise.all(waiting))).toMatchObject({
      0: { ok: true },
      1: { ok: true },
      2: { ok: true },
      ms: 1100,
    });
    expect(fetch).toHaveBeenCalledTimes(3);
  });

  it('is awaited until timeoutMs, and then fetched again', async () => {
    const { routes, check, keys } = remote();
    const answering = routes[KEYS];
    routes[KEYS] = never;
    await abandon(() => check(signedJwt(key, usual)));
    routes[KEYS] = answering;
    expect(await timed(check(signedJwt(key, usual)))).toMatchObject({
      ...outage(/no response in 3000 ms/),
      ms: 3000,
    });
    expect(await timed(check(signedJwt(key, usual)))).toMatchObject({ ok: true, ms: 0 });

    routes[KEYS] = never;
    await abandon(keys.ready);
    routes[KEYS] = answering;
    expect(await timed(keys.ready())).toEqual({ ms: 3000 });
  });

  it.each([
    ['keys', () => json({ keys: [key.jwk] })],
    ['a failure', () => ({ status: 500 })],
  ])('does not overwrite a later fetch when it resumes with %s', async (_, late) => {
    const { routes, check } = remote();
    let wake;
    routes[KEYS] = () => new Promise((resolve) => (wake = resolve));
    await abandon(() => check(signedJwt(key, usual)));
    await jest.advanceTimersByTimeAsync(3000);
    routes[KEYS] = () => json({ keys: [next.jwk] });
    expect((await timed(check(signedJwt(next, usual)))).ok).toBe(true);
    wake(late());
    await jest.advanceTimersByTimeAsync(0);
    expect((await timed(check(signedJwt(key, usual)))).status).toBe(401);
  });

  it('in introspection is awaited until timeoutMs', async () => {
    const fetch = jest
      .fn(async () => json({ active: true, token_type: 'Bearer', sub: 'u1' }))
      .mockImplementationOnce(never);
    const check = checker(
      introspection({ endpoint: KEYS, clientId: 'a', clientSecret: 'b', fetch, timeoutMs: 2000 }),
    );
    await abandon(() => check('opaque'));
    expect(await timed(check('opaque'))).toMatchObject({ ...outage(/no response in 2000 ms/), ms: 2000 });
    check.clock.seconds = 2;
    expect(await timed(check('opaque'))).toMatchObject({ ok: true, ms: 0 });
  });

  it('in cached is awaited for 10 seconds', async () => {
    const check = checker(cached(jest.fn(async () => ({ user: 'u1' })).mockImplementationOnce(never)));
    await abandon(() => check('opaque'));
    expect(await timed(check('opaque'))).toMatchObject({ ok: true, ms: 10_000 });
  });
});

describe('nested claims', () => {
  const nested = (depth) => `${'['.repeat(depth)}${']'.repeat(depth)}`;
  const withDepth = (depth, more) =>
    JSON.stringify({ ...usual, ...more }).replace('{', `{"events":${nested(depth)},`);
  const ways = {
    'a JWT': (depth) =>
      checker(validator({ publicKey: key.publicKey, map: (each) => each }))(
        signedJwt(key, Buffer.from(withDepth(depth))),
      ),
    'an introspection reply': (depth) => {
      const fetch = async () => new Response(withDepth(depth, { active: true, token_type: 'Bearer' }));
      return checker(introspection({ endpoint: KEYS, clientId: 'a', clientSecret: 'b', fetch }))('opaque');
    },
  };

  it.each(Object.keys(ways))(
    'in %s are accepted up to 64 levels, and the refusal names that limit',
    async (way) => {
      expect((await ways[way](64)).ok).toBe(true);
      for (const depth of [65, 5000])
        expect(await ways[way](depth)).toMatchObject(refused(/limit of 64 levels/));
    },
  );

  it("in a lookup's record do not overflow the stack", async () => {
    const bearer = cached(() => ({ user: 'u1', claims: JSON.parse(withDepth(20_000)) }));
    expect((await checker(bearer)('opaque')).ok).toBe(true);
  });
});
