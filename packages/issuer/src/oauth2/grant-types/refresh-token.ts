import { digestOf } from '../../basics/secrets';
import { revokeGrant } from '../../grants/grants';
import { liveGrantOf } from '../../grants/live-grant';
import type { GrantLookup } from '../../grants/settings';
import type { Refusal } from '../../http/refusal';
import type { Keeping } from '../../store/settings';
import type { OAuth2Settings } from '../settings';
import { startGrace, successorInGrace } from './grace';
import {
  invalidGrant,
  namedScopes,
  requiredCredential,
  scopesWithin,
  type Approval,
  type TokenRequest,
} from './token-request';

/** An MCP client refreshes once for each call that it has under way. */
const DOCUMENT_GRACE_SECONDS = 10;

const unusable = (): Refusal =>
  invalidGrant('The refresh token is not known, has expired or was used already.');

/** RFC 6749 section 6. */
export async function approveRefresh(
  settings: Keeping & GrantLookup,
  asked: TokenRequest,
  { refreshGraceSeconds }: Pick<OAuth2Settings, 'refreshGraceSeconds'>,
): Promise<Approval> {
  const { records } = settings;
  const given = requiredCredential(asked, 'refresh_token');
  const slot = records.refreshToken(given);
  const token = await slot.read();
  // Not `findLiveGrant`: reuse counts while the user is suspended too.
  const grant = token && (await records.grant(token.grantId).read());
  if (grant?.consumerId !== asked.client.id) throw unusable();

  const isCurrent = grant.current === slot.digest;
  let successor = isCurrent ? undefined : await successorInGrace(settings, given);
  if (!isCurrent && (successor === undefined || digestOf(successor) !== grant.current)) {
    // It was used before, so two parties have it (RFC 9700 section 4.14.2).
    await revokeGrant(settings, grant.id);
    throw unusable();
  }
  const live = await liveGrantOf(settings, grant, asked.client, 'oauth2');
  if (!live) throw unusable();
  const scopes = scopesWithin(settings, live.scopes, namedScopes(asked));
  const grace =
    refreshGraceSeconds ?? (live.consumer.documentHost === undefined ? 0 : DOCUMENT_GRACE_SECONDS);
  if (isCurrent && grace > 0) successor = await startGrace(settings, given, grace);
  return { user: grant.user, scopes, redeemed: { grant, digest: slot.digest, successor } };
}
