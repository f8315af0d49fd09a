// Within a grace period, all who hand in one refresh token get the same next one. So a grant never forks, and a thief
// and the client still collide later. That token is not stored: it takes both the spent one and a salt that expires.
import { createHmac } from 'node:crypto';
import { randomSecret } from '../../basics/secrets';
import type { Keeping } from '../../store/settings';

const successorOf = (token: string, salt: string): string =>
  createHmac('sha256', token).update(salt).digest('hex');

/** Answers the successor. Racing calls agree on it. */
export async function startGrace({ records, now }: Keeping, token: string, seconds: number): Promise<string> {
  const salt = randomSecret();
  const before = await records
    .rotation(token)
    .update((earlier) => ({ salt: earlier?.salt ?? salt, keepUntil: now() + seconds * 1000 }));
  return successorOf(token, before?.salt ?? salt);
}

/** Answers nothing where the token has no grace period, or it is over. */
export async function successorInGrace({ records }: Keeping, token: string): Promise<string | undefined> {
  const rotation = await records.rotation(token).read();
  return rotation && successorOf(token, rotation.salt);
}
