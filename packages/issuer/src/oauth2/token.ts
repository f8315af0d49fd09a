import { advanceGrant, newGrant, revokeGrant, startGrant } from '../grants/grants';
import type { GrantSettings } from '../grants/settings';
import { extraFields } from '../grants/token-fields';
import type { Call } from '../http/call';
import { Refusal } from '../http/refusal';
import { jsonReply, type IssuerReply } from '../http/reply';
import { approve } from './approval';
import { authenticateClient, type ClientSettings } from './client-authentication';
import type { OAuth2Settings } from './settings';
import { prepareTokens } from './tokens';

/** RFC 6749 section 3.2. */
export async function token(
  settings: ClientSettings & GrantSettings,
  oauth2: OAuth2Settings,
  call: Call,
): Promise<IssuerReply> {
  const client = await authenticateClient(settings, call);
  const { consumer } = client;
  const { flow, user, scopes, redeemed } = await approve(settings, call, client);
  // A password skips the consent page, where this is otherwise asked.
  if (
    !redeemed &&
    user !== undefined &&
    !(await settings.mayGrant({ consumer, user, scopes }, call.request))
  ) {
    throw new Refusal(400, 'invalid_grant', 'This user may not give this client access.');
  }
  const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });

  const grant = redeemed?.grant ?? newGrant(settings, client, user, scopes);
  const isRefreshable = flow !== 'client_credentials' && consumer.flows.includes('refresh_token');
  const { fields, step } = await prepareTokens(settings, grant, {
    scopes,
    accessTokenSeconds: oauth2.accessTokenSeconds,
    refreshTokenSeconds: isRefreshable ? oauth2.refreshTokenSeconds : undefined,
  });

  if (!redeemed) await startGrant(settings, grant, step);
  else if (!(await advanceGrant(settings, grant, redeemed.digest, step))) {
    // Another request spent it first. That is reuse too, and either one may be the thief's.
    await revokeGrant(settings, grant.id);
    throw new Refusal(400, 'invalid_grant', 'The code or the refresh token was used already, or revoked.');
  }
  return jsonReply({ ...fields, ...extra });
}
