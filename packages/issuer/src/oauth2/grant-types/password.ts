import { findUserByPassword } from '../../grants/passwords';
import type { GrantSettings, Implications, PasswordSettings } from '../../grants/settings';
import {
  invalidGrant,
  namedScopes,
  requiredField,
  scopesWithin,
  type Approval,
  type TokenRequest,
} from './token-request';

/** RFC 6749 section 4.3.2. */
export async function approvePassword(
  settings: PasswordSettings & Implications & Pick<GrantSettings, 'mayGrant'>,
  asked: TokenRequest,
): Promise<Approval> {
  const { consumer } = asked.client;
  const named = namedScopes(asked);
  const attempt = {
    username: requiredField(asked, 'username'),
    password: requiredField(asked, 'password'),
    consumer,
  };
  const user = await findUserByPassword(settings, asked, attempt);
  if (user === undefined) throw invalidGrant('The user name or the password is wrong.');
  const scopes = scopesWithin(settings, consumer.scopes, named);
  // A password skips the consent page, where this is otherwise asked.
  if (!(await settings.mayGrant({ consumer, user, scopes }, asked.request)))
    throw invalidGrant('This user may not give this client access.');
  return { user, scopes };
}
