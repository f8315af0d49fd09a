import { randomBytes } from 'node:crypto';
import type { StoredConsumer, StoredGrant, StoreSettings } from '../store/records';
import { randomId } from '../store/secrets';
import type { Index, Kept, Slot } from '../store/slot';

/** For this long, a client is told that its OAuth 1 token was revoked, rather than that it is unknown. */
const KEEP_REVOKED_MS = 30 * 86_400_000;

/** Servers' clocks differ, and a grant must never outlast the index entry through which it is revoked. */
const INDEX_MARGIN_MS = 3_600_000;

/** What changes when a grant's credential is replaced. No `keepUntil` means for ever. */
export type GrantStep = Pick<StoredGrant, 'current' | 'keepUntil'>;

/** Builds a grant without storing it. */
export function newGrant(
  { now }: StoreSettings,
  { id, consumer }: StoredConsumer,
  { user, scopes, resources, flow }: Pick<StoredGrant, 'user' | 'scopes' | 'resources' | 'flow'>,
): StoredGrant {
  return {
    id: randomId(),
    consumerKey: consumer.key,
    consumerId: id,
    user,
    scopes,
    resources,
    flow,
    createdAt: now(),
  };
}

/**
 * Stores a grant. Send no credential before this resolves, because until then the grant cannot be found and revoked.
 */
export async function startGrant(
  settings: StoreSettings,
  grant: StoredGrant,
  step: GrantStep,
): Promise<void> {
  await settings.records.grant(grant.id).create({ ...grant, ...step });
  await addToIndexes(settings, grant, step);
}

/**
 * Uses up the credential with the digest `spent`. If calls race, only one succeeds, and none does after a revocation.
 */
export async function advanceGrant(
  settings: StoreSettings,
  grant: StoredGrant,
  spent: string,
  step: GrantStep,
): Promise<boolean> {
  // The indexes are written first, so that a failure leaves the client's credential unspent.
  await addToIndexes(settings, grant, step);
  // The same step may arrive twice, within a grace period or when a store retries a swap. That does not count as
  // reuse.
  const fits = (stored: StoredGrant | undefined): stored is StoredGrant =>
    stored?.current !== undefined && [spent, step.current].includes(stored.current);
  const before = await settings.records
    .grant(grant.id)
    .update((stored) =>
      fits(stored) ? { ...stored, current: step.current, keepUntil: step.keepUntil } : stored,
    );
  if (!before) await removeFromIndexes(settings, grant);
  return fits(before);
}

export async function revokeGrant(settings: StoreSettings, id: string): Promise<boolean> {
  const grant = await settings.records.grant(id).removeHeld();
  if (!grant) return false;
  await Promise.all([removeFromIndexes(settings, grant), endLastingToken(settings, grant)]);
  return true;
}

/** All other records expire by themselves, but an OAuth 1 token may have no expiry. */
async function endLastingToken({ records, now }: StoreSettings, { current }: StoredGrant): Promise<void> {
  if (current === undefined) return;
  await records
    .oauth1Token({ digest: current })
    .update((token) =>
      token && token.expiresAt === undefined ? { ...token, keepUntil: now() + KEEP_REVOKED_MS } : token,
    );
}

export function indexesOf({ records }: StoreSettings, { consumerKey, user }: StoredGrant): Index[] {
  return [records.grantsOfConsumer(consumerKey), ...(user === undefined ? [] : [records.grantsOfUser(user)])];
}

export async function addToIndexes(
  settings: StoreSettings,
  grant: StoredGrant,
  { keepUntil }: GrantStep,
  indexes = indexesOf(settings, grant),
): Promise<void> {
  const until =
    keepUntil === undefined ? undefined : Math.max(keepUntil, grant.keepUntil ?? 0) + INDEX_MARGIN_MS;
  await Promise.all(indexes.map((index) => index.add(grant.id, until)));
}

export async function removeFromIndexes(settings: StoreSettings, grant: StoredGrant): Promise<void> {
  await Promise.all(indexesOf(settings, grant).map((index) => index.remove(grant.id)));
}

// An access token begins with the ID of its grant, so that a guard can read both from the store in one round trip.

const ID_LENGTH = 32;
const ACCESS_TOKEN = /^[\da-f]{64,72}$/;

/** The grant's ID is not secret, so 160 random bits follow it (RFC 6749 section 10.10). */
export const newAccessToken = ({ id }: StoredGrant): string => id + randomBytes(20).toString('hex');

/** The record in a token's slot, with its grant if that still exists. */
export async function readWithGrant<T extends Kept & { grantId: string }>(
  { records }: StoreSettings,
  slot: Slot<T>,
  token: string,
): Promise<{ stored: T; grant: StoredGrant | undefined } | undefined> {
  const guess = ACCESS_TOKEN.test(token) ? token.slice(0, ID_LENGTH) : undefined;
  const [stored, guessed] = await Promise.all([
    slot.read(),
    guess === undefined ? undefined : records.grant(guess).read(),
  ]);
  if (!stored) return undefined;
  // Only the record is trusted to name the grant. Older tokens may be entirely random.
  return { stored, grant: stored.grantId === guess ? guessed : await records.grant(stored.grantId).read() };
}
