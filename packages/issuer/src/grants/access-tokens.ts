// An access token begins with the id of its grant, so that a guard can ask the store for both at once.
import { randomBytes } from 'node:crypto';
import type { StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import type { Kept, Slot } from '../store/slot';

const ID_LENGTH = 32;
const SHAPE = /^[\da-f]{64,72}$/;

/** The id is no secret, so 160 random bits follow it (RFC 6749 section 10.10). */
export const newAccessToken = ({ id }: StoredGrant): string => id + randomBytes(20).toString('hex');

/** The record in a token's slot, with its grant if that still exists. */
export async function readWithGrant<T extends Kept & { grantId: string }>(
  { records }: Pick<Keeping, 'records'>,
  slot: Slot<T>,
  token: string,
): Promise<{ stored: T; grant: StoredGrant | undefined } | undefined> {
  const guess = SHAPE.test(token) ? token.slice(0, ID_LENGTH) : undefined;
  const [stored, guessed] = await Promise.all([
    slot.read(),
    guess === undefined ? undefined : records.grant(guess).read(),
  ]);
  if (!stored) return undefined;
  // Only the record says whose token it is. Stored ones may be random throughout.
  return { stored, grant: stored.grantId === guess ? guessed : await records.grant(stored.grantId).read() };
}
