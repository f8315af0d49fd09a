import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { readInput } from '../basics/input';
import { outage } from '../basics/outage';
import {
  addToIndexes,
  advanceGrant,
  indexesOf,
  newAccessToken,
  removeFromIndexes,
  revokeGrant,
  startGrant,
  type GrantStep,
} from '../grants/grants';
import { grantFor, ORDER_MEMBERS, type TokenOrder } from '../grants/manage';
import { formReply, type Fields, type IssuerReply } from '../http/reply';
import { speaksOAuth1 } from '../store/consumer';
import type { StoredGrant, StoredOAuth1Token } from '../store/records';
import { digestOf, randomSecret } from '../store/secrets';
import type { Index } from '../store/slot';
import type { OAuth1Context } from './settings';

export interface IssuedOAuth1Token {
  token: string;
  secret: string;
  /** `sessionHandle` and `expiresAt` are set only if tokens expire. */
  sessionHandle?: string;
  expiresAt?: number;
}

/**
 * A token without an expiry is first stored for only this long, so that a failure halfway leaves no permanent record.
 */
const PROVISIONAL_MS = 600_000;

/** Starts a grant with its first token. */
export async function issueAccessToken(
  settings: OAuth1Context,
  grant: StoredGrant,
): Promise<IssuedOAuth1Token> {
  const { issued, step } = await prepare(settings, grant);
  await startGrant(settings, grant, step);
  if (settings.expiry || (await makeLasting(settings, grant, step))) return issued;
  throw outage('the grant had ended before its token was stored.');
}

/** Exchanges a grant's current token for a new one. Of concurrent calls, all but one return `undefined`. */
export async function issueInPlaceOf(
  settings: OAuth1Context,
  grant: StoredGrant,
  { spent, sessionHandle }: { spent: string; sessionHandle?: string },
): Promise<IssuedOAuth1Token | undefined> {
  const { issued, step } = await prepare(settings, grant, sessionHandle);
  const hasWon = settings.expiry
    ? await advanceGrant(settings, grant, spent, step)
    : (await replaceCurrent(settings, grant.id, spent, step.current)) &&
      (await makeLasting(settings, grant, step));
  if (hasWon) return issued;
  await settings.records.oauth1Token(issued.token).remove();
  return undefined;
}

/** Stores a token. It is not valid until `step` has been applied to its grant. */
async function prepare(
  { records, sealer, now, expiry }: OAuth1Context,
  grant: StoredGrant,
  sessionHandle = randomSecret(),
): Promise<{ issued: IssuedOAuth1Token; step: Required<GrantStep> }> {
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
  { expiry }: OAuth1Context,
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

export async function issueOAuth1Token(
  settings: OAuth1Context | undefined,
  order: TokenOrder,
): Promise<IssuedOAuth1Token> {
  if (!settings) invalid('issueOAuth1Token needs the option oauth1: {}.');
  readInput(() => checkKeys('issueOAuth1Token', order, ORDER_MEMBERS));
  return issueAccessToken(settings, await grantFor(settings, order, speaksOAuth1));
}

// A token that never expires needs several records, and a store writes one at a time. So each is first stored with an
// expiry, which is then removed. The token's is removed last, so that a failure cannot leave a secret stored forever.

const ignore = (): void => undefined;

/**
 * Uses up the grant's current token. If calls race, only one succeeds. Unlike `advanceGrant`, it leaves the indexes
 * alone, because a losing call must not put an expiry on entries that the winner has made permanent.
 */
async function replaceCurrent(
  { records }: OAuth1Context,
  id: string,
  spent: string,
  next: string,
): Promise<boolean> {
  const before = await records
    .grant(id)
    .update((stored) => (stored?.current === spent ? { ...stored, current: next } : stored));
  return before?.current === spent || before?.current === next;
}

/**
 * Removes the expiry of a token and its grant. `grant` is the state from before it got the token. Returns false if
 * either has expired or was revoked in the meantime.
 */
async function makeLasting(
  settings: OAuth1Context,
  grant: StoredGrant,
  { current, keepUntil }: Required<GrantStep>,
): Promise<boolean> {
  const { records } = settings;
  const slot = records.oauth1Token({ digest: current });
  // A concurrent revocation sets a different expiry, which must be kept.
  const isProvisional = (token: StoredOAuth1Token | undefined): token is StoredOAuth1Token =>
    token?.keepUntil === keepUntil;
  const lengthened: Index[] = [];
  try {
    for (const index of indexesOf(settings, grant)) {
      await index.add(grant.id);
      lengthened.push(index);
    }
    const isLasting =
      (await records.grant(grant.id).update((stored) => stored && { ...stored, keepUntil: undefined })) !==
        undefined &&
      isProvisional(
        await slot.update((token) => (isProvisional(token) ? { ...token, keepUntil: undefined } : token)),
      );
    if (!isLasting && !(await revokeGrant(settings, grant.id))) await removeFromIndexes(settings, grant);
    return isLasting;
  } catch (error) {
    // The client will not get this token, so the writes are undone as far as the store allows.
    await slot.remove().catch(ignore);
    const isRestored =
      grant.current !== undefined && (await restore(settings, grant, current, lengthened).catch(ignore));
    if (!isRestored) await revokeGrant(settings, grant.id).catch(ignore);
    throw error;
  }
}

/** Restores the grant, so that the client can retry with the same token. */
async function restore(
  settings: OAuth1Context,
  grant: StoredGrant,
  replacement: string,
  lengthened: Index[],
): Promise<boolean> {
  // The indexes are restored first. Until the old token is back, no other call can make them permanent.
  await addToIndexes(settings, grant, grant, lengthened);
  const before = await settings.records
    .grant(grant.id)
    .update((stored) => (stored?.current === replacement ? grant : stored));
  return before?.current === replacement;
}
