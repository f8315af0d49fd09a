import { revokeGrant } from '../grants/grants';
import type { Call } from '../http/call';
import { Refusal } from '../http/refusal';
import { jsonReply, type IssuerReply } from '../http/reply';
import { authenticateClient, type ClientSettings } from './client-authentication';
import { findPresentedToken } from './presented-token';

/** RFC 7009. A refresh token takes its whole grant with it; a token that is not known is no error. */
export async function revoke(settings: ClientSettings, call: Call): Promise<IssuerReply> {
  const client = await authenticateClient(settings, call);
  const presented = await findPresentedToken(settings, call, 'readHeld');
  // Not `findLiveGrant`: a token of a suspended user must not come back with the user.
  const grant = presented && (await settings.records.grant(presented.token.grantId).readHeld());
  if (presented && grant) {
    const { slot, isRefreshToken } = presented;
    if (grant.consumerId !== client.id) {
      if (presented.token.keepUntil <= settings.now()) return jsonReply({});
      throw new Refusal(400, 'invalid_grant', 'The token was issued to another client.');
    }
    const isLastOfGrant = grant.current === undefined;
    await (isRefreshToken || isLastOfGrant ? revokeGrant(settings, grant.id) : slot.remove());
  }
  return jsonReply({});
}
