import { findLiveGrant } from '../grants/live-grant';
import type { GrantOptions, TokenEvent } from '../grants/options';
import type { GrantLookup } from '../grants/settings';
import { extraFields } from '../grants/token-fields';
import type { Call } from '../http/call';
import type { IssuerReply } from '../http/reply';
import type { StoreSettings } from '../store/settings';
import { accessTokenReply, issueInPlaceOf } from './access-token';
import { notAccepted } from './refusals';
import type { OAuth1Settings } from './settings';

export type ReplacementSettings = StoreSettings & GrantLookup & Pick<GrantOptions, 'tokenFields'>;

interface Replacement {
  flow: TokenEvent['flow'];
  grantId: string;
  /** The digest of the request token or the access token that is handed in. */
  spent: string;
  sessionHandle?: string;
}

/** Gives a new access token for a grant's current token. Of racing calls, one gets it. */
export async function replaceToken(
  settings: ReplacementSettings,
  oauth1: OAuth1Settings,
  call: Call,
  { flow, grantId, spent, sessionHandle }: Replacement,
): Promise<IssuerReply> {
  const live = await findLiveGrant(settings, grantId, 'oauth1');
  if (!live) throw notAccepted('token_revoked', 'The token was revoked.');
  const { grant, consumer, scopes } = live;
  const { user } = grant;

  if (grant.current === spent) {
    const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });
    const issued = await issueInPlaceOf(settings, oauth1, grant, { spent, sessionHandle });
    if (issued) return accessTokenReply(oauth1, issued, extra);
  }
  throw notAccepted('token_used', 'The token was exchanged already.');
}
