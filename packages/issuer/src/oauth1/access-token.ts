import { outage } from '../basics/outage';
import { digestOf, randomSecret } from '../basics/secrets';
import { newAccessToken } from '../grants/access-tokens';
import { advanceGrant, startGrant, type GrantStep } from '../grants/grants';
import { formReply, type Fields, type IssuerReply } from '../http/reply';
import type { StoredGrant } from '../store/records';
import type { StoreSettings } from '../store/settings';
import { makeLasting, replaceCurrent } from './lasting';
import type { OAuth1Settings } from './settings';

export interface IssuedOAuth1Token {
  token: string;
  secret: string;
  /** These two only where tokens expire. */
  sessionHandle?: string;
  expiresAt?: number;
}

/** A token that never expires is first stored for this long, so that a failure halfway leaves nothing for ever. */
const PROVISIONAL_MS = 600_000;

interface Prepared {
  issued: IssuedOAuth1Token;
  step: Required<GrantStep>;
}

/** Starts a grant with its first token. */
export async function issueAccessToken(
  settings: StoreSettings,
  oauth1: OAuth1Settings,
  grant: StoredGrant,
): Promise<IssuedOAuth1Token> {
  const { issued, step } = await prepare(settings, oauth1, grant);
  await startGrant(settings, grant, step);
  if (oauth1.expiry || (await makeLasting(settings, grant, step))) return issued;
  throw outage('the grant had ended before its token was stored.');
}

/** Spends a grant's current token for a new one. Of racing calls one gets it, and the others nothing. */
export async function issueInPlaceOf(
  settings: StoreSettings,
  oauth1: OAuth1Settings,
  grant: StoredGrant,
  { spent, sessionHandle }: { spent: string; sessionHandle?: string },
): Promise<IssuedOAuth1Token | undefined> {
  const { issued, step } = await prepare(settings, oauth1, grant, sessionHandle);
  const hasWon = oauth1.expiry
    ? await advanceGrant(settings, grant, spent, step)
    : (await replaceCurrent(settings, grant.id, spent, step.current)) &&
      (await makeLasting(settings, grant, step));
  if (hasWon) return issued;
  await settings.records.oauth1Token(issued.token).remove();
  return undefined;
}

/** Stores a token. It opens nothing until its grant has taken `step`. */
async function prepare(
  { records, sealer, now }: StoreSettings,
  { expiry }: OAuth1Settings,
  grant: StoredGrant,
  sessionHandle = randomSecret(),
): Promise<Prepared> {
  const token = newAccessToken(grant);
  const secret = randomSecret();
  const slot = records.oauth1Token(token);
  const expiresAt = expiry && now() + expiry.accessTokenSeconds * 1000;
  const keepUntil = now() + (expiry ? expiry.renewalSeconds * 1000 : PROVISIONAL_MS);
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
