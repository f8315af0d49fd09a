import { recipe, verify } from './recipe';

afterEach(() => jest.useRealTimers());

it('a timeout fails a request whose lookup hangs, and the next request passes', async () => {
  const findToken = jest.fn(async () => ({ user: 'ada' })).mockReturnValueOnce(new Promise(() => {}));
  const { bearer } = recipe('A timeout on a lookup', { findToken });
  jest.useFakeTimers();
  const failure = verify(bearer, 'opaque').catch((error) => error);
  await jest.advanceTimersByTimeAsync(2000);
  expect((await failure).message).toContain('more than 2000 ms');
  expect((await verify(bearer, 'opaque')).ok).toBe(true);
});
