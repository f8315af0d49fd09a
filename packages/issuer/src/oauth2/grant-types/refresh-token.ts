import { liveGrantOf, revokeGrant } from '../../grants/grants';
import type { GrantLookup, Implications } from '../../grants/settings';
import type { Refusal } from '../../http/refusal';
import type { Keeping } from '../../store/settings';
import {
  invalidGrant,
  namedScopes,
  requiredCredential,
  scopesWithin,
  type Approval,
  type TokenRequest,
} from './token-request';

const unusable = (): Refusal =>
  invalidGrant('The refresh token is not known, has expired or was used already.');

/** RFC 6749 section 6. */
export async function approveRefresh(
  settings: Keeping & GrantLookup & Implications,
  asked: TokenRequest,
): Promise<Approval> {
  const { records } = settings;
  const slot = records.refreshToken(requiredCredential(asked, 'refresh_token'));
  const token = await slot.read();
  // Not `findLiveGrant`: reuse counts while the user is suspended too.
  const grant = token && (await records.grant(token.grantId).read());
  if (grant?.consumerId !== asked.client.id) throw unusable();

  if (grant.current !== slot.digest) {
    // It was used before, so two parties have it (RFC 9700 section 4.14.2).
    await revokeGrant(settings, grant.id);
    throw unusable();
  }
  if (!(await liveGrantOf(settings, grant, asked.client))) throw unusable();
  const scopes = scopesWithin(settings, grant.scopes, namedScopes(asked));
  return { user: grant.user, scopes, redeemed: { grant, digest: slot.digest } };
}
