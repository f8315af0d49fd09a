import { digestOf, randomSecret } from '../basics/secrets';
import type { GrantStep } from '../grants/grants';
import { formReply, type Fields, type IssuerReply } from '../http/reply';
import type { StoredGrant } from '../store/records';
import type { StoreSettings } from '../store/settings';
import type { OAuth1Settings } from './settings';

export interface IssuedOAuth1Token {
  token: string;
  secret: string;
  /** These two only where tokens expire. */
  sessionHandle?: string;
  expiresAt?: number;
}

/** Stores a token. It opens nothing until its grant has taken `step`. */
export async function prepareAccessToken(
  { records, sealer, now }: StoreSettings,
  { expiry }: OAuth1Settings,
  grant: StoredGrant,
  sessionHandle = randomSecret(),
): Promise<{ issued: IssuedOAuth1Token; step: GrantStep }> {
  const token = randomSecret();
  const secret = randomSecret();
  const slot = records.oauth1Token(token);
  const expiresAt = expiry && now() + expiry.accessTokenSeconds * 1000;
  const keepUntil = expiry && now() + expiry.renewalSeconds * 1000;
  await slot.create({
    grantId: grant.id,
    consumerKey: grant.consumerKey,
    secret: sealer.seal(secret, slot.key),
    expiresAt,
    sessionHandleDigest: expiry && digestOf(sessionHandle),
    keepUntil,
  });
  return {
    issued: { token, secret, ...(expiry && { sessionHandle, expiresAt }) },
    step: { current: slot.digest, keepUntil },
  };
}

export function accessTokenReply(
  { expiry }: OAuth1Settings,
  issued: IssuedOAuth1Token,
  extra: Fields,
): IssuerReply {
  return formReply({
    oauth_token: issued.token,
    oauth_token_secret: issued.secret,
    oauth_session_handle: issued.sessionHandle,
    oauth_expires_in: expiry?.accessTokenSeconds,
    ...extra,
  });
}
