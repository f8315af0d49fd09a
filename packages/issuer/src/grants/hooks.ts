import { invalid, isObject, kindOf } from '@oauth-warden/core/internal/checks';
import { parseFoundUserId } from '../basics/input';
import type { Call } from '../http/call';
import { Refusal, type Fields } from '../http/reply';
import type { Consumer } from '../store/consumer';
import type { GrantSettings, TokenEvent } from './settings';

/** Normalizes a user name for throttling. Apps match names loosely, so another spelling must not allow more guesses. */
function accountOf(username: string): string {
  // The case is changed three times, because only that maps ẞ, ß and SS to the same text.
  return username
    .normalize('NFKD')
    .replace(/[\p{M}\p{C}\s]/gu, '')
    .toLowerCase()
    .toUpperCase()
    .toLowerCase();
}

/**
 * Returns the ID of the user with this name and password. Failures are counted for each user name, across all
 * consumers and flows.
 */
export async function findUserByPassword(
  { records, now, checkPassword, passwordThrottle }: GrantSettings,
  { request }: Pick<Call, 'request'>,
  attempt: { username: string; password: string; consumer: Consumer },
): Promise<string | undefined> {
  const attempts = records.passwordAttempts(accountOf(attempt.username));
  // The attempt is counted before the check. Otherwise concurrent guesses would all be checked.
  await attempts.update((earlier) => {
    if (!earlier) return { count: 1, keepUntil: now() + passwordThrottle.windowSeconds * 1000 };
    if (earlier.count < passwordThrottle.maxFailures) return { ...earlier, count: earlier.count + 1 };
    const headers = { 'retry-after': String(Math.ceil((earlier.keepUntil - now()) / 1000)) };
    const message = 'Too many wrong passwords were tried for this user. Try again later.';
    throw new Refusal(429, 'rate_limited', message, { headers });
  });
  const user = parseFoundUserId('checkPassword', await checkPassword?.(attempt, request));
  if (user === undefined) return undefined;
  // Only this attempt is uncounted, so that a user who signs in often does not reset an attacker's count.
  await attempts.update((counted) =>
    counted && counted.count > 1 ? { ...counted, count: counted.count - 1 } : undefined,
  );
  return user;
}

const RESERVED = [
  'oauth_token',
  'oauth_token_secret',
  'oauth_callback_confirmed',
  'oauth_session_handle',
  'access_token',
  'token_type',
  'expires_in',
  'refresh_token',
  'scope',
];

/**
 * Returns the app's extra fields for a token response. Call it before spending a credential, so that a failing hook
 * loses nothing.
 */
export async function extraFields(
  { tokenFields }: GrantSettings,
  { request }: Call,
  event: TokenEvent,
): Promise<Fields> {
  const fields: unknown = (await tokenFields?.(event, request)) ?? {};
  if (!isObject(fields)) invalid(`tokenFields returned ${kindOf(fields)}. Return { user_id: user }, say.`);
  for (const [name, value] of Object.entries(fields)) {
    if (RESERVED.includes(name))
      invalid(`tokenFields returned ${name}, which the protocol sets. Leave it out.`);
    if (!['string', 'number', 'boolean', 'undefined'].includes(typeof value)) {
      invalid(`tokenFields returned ${kindOf(value)} for ${name}. Return a string, a number or a boolean.`);
    }
  }
  return fields as Fields;
}
