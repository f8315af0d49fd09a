import { worksAt } from '../consumers/urls';
import { revokeGrant } from '../grants/grants';
import { findLiveGrant, scopesLeft } from '../grants/live-grant';
import { valueOf, type Call } from '../http/call';
import { jsonReply, malformed, Refusal, type IssuerReply } from '../http/reply';
import type { StoredConsumer, StoredGrant, StoredOAuth2Token } from '../store/records';
import type { Slot } from '../store/slot';
import { authenticateClient, invalidClient } from './client-authentication';
import type { OAuth2Context } from './settings';
import { scopeText } from './tokens';

interface PresentedToken {
  token: StoredOAuth2Token;
  slot: Slot<StoredOAuth2Token>;
  isRefreshToken: boolean;
}

/**
 * Finds the `token` of a revocation or introspection request. Both kinds are searched, so `token_type_hint` is not
 * needed.
 */
async function findPresentedToken(
  { records }: OAuth2Context,
  call: Call,
  reading: 'read' | 'readHeld',
): Promise<PresentedToken | undefined> {
  const text = valueOf(call, 'token', 'form');
  if (text === undefined) throw malformed('The request lacks token.');
  for (const table of [records.bearerToken, records.refreshToken]) {
    const slot = table(text);
    const token = await slot[reading]();
    if (token) return { token, slot, isRefreshToken: table === records.refreshToken };
  }
  return undefined;
}

/** RFC 7662. */
export async function introspect(settings: OAuth2Context, call: Call): Promise<IssuerReply> {
  // Wrong credentials get a 401 here, even if they were sent in the form (section 2.3).
  const client = await authenticateClient(settings, call, { alwaysChallenge: true });
  // Anyone can claim to be a public client, so those may not introspect (RFC 7662 section 2.1).
  if (client.consumer.type === 'public') throw invalidClient(settings, true);
  const presented = await findPresentedToken(settings, call, 'read');
  const live = presented && (await findLiveGrant(settings, presented.token.grantId, 'oauth2'));
  if (!presented || !live || !isActiveFor(client, presented, live.grant)) return jsonReply({ active: false });

  const { token, isRefreshToken } = presented;
  const { grant, consumer } = live;
  // `aud` lists either resources or hosts, so the resources are narrowed to the consumer's hosts.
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

/** RFC 7009. Revoking a refresh token revokes its whole grant. An unknown token is not an error. */
export async function revoke(settings: OAuth2Context, call: Call): Promise<IssuerReply> {
  const client = await authenticateClient(settings, call);
  const presented = await findPresentedToken(settings, call, 'readHeld');
  // `findLiveGrant` is not used, because a suspended user's token must be revocable too.
  const grant = presented && (await settings.records.grant(presented.token.grantId).readHeld());
  if (!presented || !grant) return jsonReply({});
  const { token, slot, isRefreshToken } = presented;
  if (grant.consumerId === client.id) {
    const isLastOfGrant = grant.current === undefined;
    await (isRefreshToken || isLastOfGrant ? revokeGrant(settings, grant.id) : slot.remove());
  } else if (token.keepUntil > settings.now())
    throw new Refusal(400, 'invalid_grant', 'The token was issued to another client.');
  return jsonReply({});
}
