import { Redis } from 'ioredis';
import { describeWith } from '../support/programs';
import { startRedis } from '../support/redis';
import { issuer, recipe, verify } from './recipe';

const now = () => Math.floor(Date.now() / 1000);

describeWith('redis')('in Redis', () => {
  let server, redis;
  beforeAll(async () => {
    server = await startRedis();
    redis = new Redis(server.port, server.host);
  });
  afterAll(() => (redis.disconnect(), server.stop()));

  it("a logout revokes one user's tokens, but not those issued later", async () => {
    const { bearer, generationOf, logOut } = recipe('Log out everywhere', { redis });
    const iat = now();
    const logIn = async (sub) => issuer.token({ sub, iat, generation: await generationOf(sub) });
    const tokens = [await logIn('ada'), issuer.token({ sub: 'ada' }), await logIn('bob')];
    const passes = () => Promise.all(tokens.map(async (token) => (await verify(bearer, token)).ok));
    expect(await passes()).toEqual([true, true, true]);
    await logOut('ada');
    tokens.push(await logIn('ada'));
    expect(await passes()).toEqual([false, false, true, true]);
  });

  it('a deny list blocks one token for longer than it could be valid', async () => {
    const { bearer, deny } = recipe('A deny list', { redis });
    const [token, other] = ['a', 'b'].map((jti) => issuer.token({ jti, exp: now() + 100.5 }));
    await deny((await verify(bearer, token)).principal.claims);
    expect([(await verify(bearer, token)).reason, (await verify(bearer, other)).ok]).toEqual([
      'revoked',
      true,
    ]);
    expect(await redis.ttl('denied:a')).toBeGreaterThan(110);
    expect((await verify(bearer, issuer.token({ jti: undefined }))).status).toBe(401);
  });

  it.each(['Log out everywhere', 'A deny list'])(
    '%s lets no request through without Redis',
    async (heading) => {
      const closed = redis.duplicate();
      await closed.quit();
      const { bearer } = recipe(heading, { redis: closed });
      await expect(verify(bearer, issuer.token({ jti: 'c' }))).rejects.toThrow(/closed/);
    },
  );
});
