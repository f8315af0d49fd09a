import { userFinder } from '../src/grants/find-user';

it.each([
  [{ deleted_at: new Date() }, false],
  [{ is_active: 'N' }, false],
  [{ active: 'N' }, false],
  [{ deleted_at: null, revoked: '0' }, true],
  [{ expires_at: new Date(0) }, true],
])('finds a user whose row has %p: %p', async (columns, isFound) => {
  const row = { id: 'ann', ...columns };
  expect(await userFinder(() => row)('ann')).toBe(isFound ? row : undefined);
});
