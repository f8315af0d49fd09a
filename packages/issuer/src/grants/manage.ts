import { inBatches } from '../basics/in-batches';
import { findGrantee } from '../consumers/clients';
import type { ScopeDescriptions } from '../consumers/settings';
import type { Consumer } from '../store/consumer';
import type { StoredConsumer, StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import { revokeGrant } from './grants';

/** One consent, password exchange or issued token, with all the tokens that came from it. */
export interface Grant {
  id: string;
  consumer: Consumer;
  scopes: string[];
  /** In milliseconds. */
  createdAt: number;
  /** When it ends unless it is renewed, in milliseconds. */
  expiresAt?: number;
}

/** With those that have ended by this server's clock. */
async function heldGrantsOf({ records }: Keeping, user: string): Promise<StoredGrant[]> {
  const found = await inBatches(await records.grantsOfUser(user).list(), (id) =>
    records.grant(id).readHeld(),
  );
  return found.filter((grant): grant is StoredGrant => grant?.user === user);
}

async function storedGrantsOf(settings: Keeping, user: string): Promise<StoredGrant[]> {
  return (await heldGrantsOf(settings, user)).filter(
    ({ keepUntil = Infinity }) => keepUntil > settings.now(),
  );
}

export async function hasAllowed(settings: Keeping, user: string, { id }: StoredConsumer): Promise<boolean> {
  return (await storedGrantsOf(settings, user)).some(({ consumerId }) => consumerId === id);
}

export async function listGrants(settings: Keeping & ScopeDescriptions, user: string): Promise<Grant[]> {
  const stored = await storedGrantsOf(settings, user);
  const grants = await inBatches(stored, async (grant) => {
    const { id, consumerId, scopes, createdAt, keepUntil } = grant;
    const found = await findGrantee(settings, grant);
    if (found?.id !== consumerId) return [];
    const { consumer } = found;
    return [{ id, consumer, scopes, createdAt, ...(keepUntil !== undefined && { expiresAt: keepUntil }) }];
  });
  return grants.flat().sort((one, other) => one.createdAt - other.createdAt);
}

export async function revokeUsersGrant(settings: Keeping, user: string, id: string): Promise<boolean> {
  const grant = await settings.records.grant(id).readHeld();
  return grant?.user === user && revokeGrant(settings, id);
}

export async function revokeUsersGrants(
  settings: Keeping,
  user: string,
  consumerKey?: string,
): Promise<number> {
  const grants = await heldGrantsOf(settings, user);
  const chosen = grants.filter((grant) => consumerKey === undefined || grant.consumerKey === consumerKey);
  return (await inBatches(chosen, ({ id }) => revokeGrant(settings, id))).filter(Boolean).length;
}
