import { worksAt } from '../consumers/hosts';
import { findLiveGrant } from '../grants/live-grant';
import { scopesLeft } from '../grants/scopes';
import type { GrantLookup } from '../grants/settings';
import type { Call } from '../http/call';
import { jsonReply, type IssuerReply } from '../http/reply';
import type { StoredConsumer, StoredGrant } from '../store/records';
import { authenticateClient, invalidClient, type ClientSettings } from './client-authentication';
import { findPresentedToken, type PresentedToken } from './presented-token';
import { scopeText } from './tokens';

/** RFC 7662. */
export async function introspect(settings: ClientSettings & GrantLookup, call: Call): Promise<IssuerReply> {
  // Section 2.3: here, wrong credentials are a 401 wherever they stand.
  const client = await authenticateClient(settings, call, { alwaysChallenge: true });
  // Section 2.1: anyone can claim to be a public client.
  if (client.consumer.type === 'public') throw invalidClient(settings, true);
  const presented = await findPresentedToken(settings, call, 'read');
  const live = presented && (await findLiveGrant(settings, presented.token.grantId, 'oauth2'));
  if (!presented || !live || !isActiveFor(client, presented, live.grant)) return jsonReply({ active: false });

  const { token, isRefreshToken } = presented;
  const { grant, consumer } = live;
  // `aud` has room for resources or for hosts, and both limits must hold.
  const resources = (token.resources ?? grant.resources)?.filter((resource) => worksAt(consumer, resource));
  if (resources?.length === 0) return jsonReply({ active: false });
  return jsonReply({
    active: true,
    iss: call.baseUrl,
    client_id: consumer.key,
    sub: grant.user,
    aud: resources ?? consumer.hosts,
    scope: scopeText(scopesLeft(settings, consumer, token.scopes)),
    token_type: isRefreshToken ? undefined : 'Bearer',
    iat: Math.floor(token.issuedAt / 1000),
    exp: Math.floor(token.keepUntil / 1000),
  });
}

function isActiveFor(
  { id, consumer }: StoredConsumer,
  { slot, isRefreshToken }: PresentedToken,
  grant: StoredGrant,
): boolean {
  const isOwn = grant.consumerId === id;
  if (!isRefreshToken) return isOwn || consumer.mayIntrospect;
  // A resource server might take an active refresh token for an access token.
  return (
    isOwn &&
    !consumer.mayIntrospect &&
    consumer.flows.includes('refresh_token') &&
    grant.current === slot.digest
  );
}
