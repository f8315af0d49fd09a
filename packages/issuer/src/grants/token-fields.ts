import { invalid, isObject, kindOf } from '@oauth-warden/core/internal/checks';
import type { Call } from '../http/call';
import type { Fields } from '../http/reply';
import type { GrantOptions, TokenEvent } from './options';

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

/** What the app adds to a token reply. Ask before a credential is spent, so that a failing hook loses nothing. */
export async function extraFields(
  { tokenFields }: Pick<GrantOptions, 'tokenFields'>,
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
