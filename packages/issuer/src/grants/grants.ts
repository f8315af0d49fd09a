import { randomId } from '../basics/secrets';
import type { Consumer } from '../store/consumer';
import type { StoredConsumer, StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import type { Index } from '../store/slot';
import type { GrantLookup } from './settings';

/** So long, a client hears that its OAuth 1 token was revoked, and not that it is unknown. */
const KEEP_REVOKED_MS = 30 * 86_400_000;

/** Servers' clocks differ, and a grant must never outlast the entry through which it is revoked. */
const INDEX_MARGIN_MS = 3_600_000;

/** A grant whose consumer and user still exist. */
export interface LiveGrant {
  grant: StoredGrant;
  consumer: Consumer;
  /** What `findUser` made of the id. */
  user: unknown;
}

/** What changes when a grant's credential is replaced. No `keepUntil` means for ever. */
export type GrantStep = Pick<StoredGrant, 'current' | 'keepUntil'>;

/** Not yet stored. */
export function newGrant(
  { now }: Keeping,
  { id, consumer }: StoredConsumer,
  user: string | undefined,
  scopes: string[],
): StoredGrant {
  return { id: randomId(), consumerKey: consumer.key, consumerId: id, user, scopes, createdAt: now() };
}

/** Hand out no credential before this has ended: only then can the grant be found and revoked. */
export async function startGrant(settings: Keeping, grant: StoredGrant, step: GrantStep): Promise<void> {
  await settings.records.grant(grant.id).create({ ...grant, ...step });
  await addToIndexes(settings, grant, step);
}

/** Spends the credential with the digest `spent`. Of racing calls one succeeds, and none after a revocation. */
export async function advanceGrant(
  settings: Keeping,
  grant: StoredGrant,
  spent: string,
  step: GrantStep,
): Promise<boolean> {
  // The indexes first, so that a failure leaves the client's credential unspent.
  await addToIndexes(settings, grant, step);
  const before = await settings.records
    .grant(grant.id)
    .update((stored) =>
      stored?.current === spent ? { ...stored, current: step.current, keepUntil: step.keepUntil } : stored,
    );
  if (!before) await removeFromIndexes(settings, grant);
  // After a reconnect a driver may send the swap again, and then finds our own step there. That is no reuse.
  return before?.current !== undefined && [spent, step.current].includes(before.current);
}

export async function findLiveGrant(settings: GrantLookup, id: string): Promise<LiveGrant | undefined> {
  const { records } = settings;
  const grant = await records.grant(id).read();
  return grant && liveGrantOf(settings, grant, await records.consumer(grant.consumerKey).read());
}

/** The same, where both records are at hand. */
export async function liveGrantOf(
  { findUser }: GrantLookup,
  grant: StoredGrant,
  stored: StoredConsumer | undefined,
): Promise<LiveGrant | undefined> {
  if (stored?.id !== grant.consumerId) return undefined;
  if (grant.user === undefined) return { grant, consumer: stored.consumer, user: undefined };
  const user = await findUser(grant.user);
  return user ? { grant, consumer: stored.consumer, user } : undefined;
}

export async function revokeGrant(settings: Keeping, id: string): Promise<boolean> {
  const { records, now } = settings;
  const grant = await records.grant(id).remove();
  if (!grant) return false;
  await removeFromIndexes(settings, grant);
  if (grant.current !== undefined) {
    // All other records expire by themselves, but an OAuth 1 token may have been made for ever.
    await records
      .oauth1Token({ digest: grant.current })
      .update((token) => token && { ...token, keepUntil: token.keepUntil ?? now() + KEEP_REVOKED_MS });
  }
  return true;
}

function indexesOf({ records }: Keeping, { consumerKey, user }: StoredGrant): Index[] {
  return [records.grantsOfConsumer(consumerKey), ...(user === undefined ? [] : [records.grantsOfUser(user)])];
}

async function addToIndexes(settings: Keeping, grant: StoredGrant, { keepUntil }: GrantStep): Promise<void> {
  const until =
    keepUntil === undefined ? undefined : Math.max(keepUntil, grant.keepUntil ?? 0) + INDEX_MARGIN_MS;
  await Promise.all(indexesOf(settings, grant).map((index) => index.add(grant.id, until)));
}

async function removeFromIndexes(settings: Keeping, grant: StoredGrant): Promise<void> {
  await Promise.all(indexesOf(settings, grant).map((index) => index.remove(grant.id)));
}
