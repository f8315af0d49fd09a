import { parseText } from '@oauth-warden/core/internal/checks';
import { parseScopeList } from '@oauth-warden/core/internal/issuer';
import { invalidInput, readInput, parseUserId } from '../basics/input';
import { findGrantee } from '../consumers/clients';
import { unknownConsumer } from '../consumers/manage';
import type { ConsumerSettings } from '../consumers/settings';
import type { Consumer, speaksOAuth2 } from '../store/consumer';
import type { StoredConsumer, StoredGrant, StoreSettings } from '../store/records';
import { inBatches } from '../store/slot';
import { newGrant, revokeGrant } from './grants';
import { scopesFor } from './live-grant';
import type { GrantSettings } from './settings';

/** One consent, password exchange or issued token, with all the tokens that came from it. */
export interface Grant {
  /** Identifies the grant for `revokeGrant`. */
  id: string;
  /** The consumer that has the access. */
  consumer: Consumer;
  /** The scopes that were granted. */
  scopes: string[];
  /** When the grant was given, in milliseconds since the epoch. */
  createdAt: number;
  /** When the grant expires unless it is renewed, in milliseconds since the epoch. */
  expiresAt?: number;
}

/** Returns the user's grants, including those that have expired by this server's clock. */
async function heldGrantsOf({ records }: StoreSettings, user: string): Promise<StoredGrant[]> {
  const found = await inBatches(await records.grantsOfUser(user).list(), (id) =>
    records.grant(id).readHeld(),
  );
  return found.filter((grant): grant is StoredGrant => grant?.user === user);
}

async function storedGrantsOf(settings: StoreSettings, user: string): Promise<StoredGrant[]> {
  return (await heldGrantsOf(settings, user)).filter(
    ({ keepUntil = Infinity }) => keepUntil > settings.now(),
  );
}

export async function hasAllowed(
  settings: StoreSettings,
  user: string,
  { id }: StoredConsumer,
): Promise<boolean> {
  return (await storedGrantsOf(settings, user)).some(({ consumerId }) => consumerId === id);
}

export async function listGrants(settings: ConsumerSettings, user: string): Promise<Grant[]> {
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

export async function revokeUsersGrant(settings: StoreSettings, user: string, id: string): Promise<boolean> {
  const grant = await settings.records.grant(id).readHeld();
  return grant?.user === user && revokeGrant(settings, id);
}

export async function revokeUsersGrants(
  settings: StoreSettings,
  user: string,
  consumerKey?: string,
): Promise<number> {
  const grants = await heldGrantsOf(settings, user);
  const chosen = grants.filter((grant) => consumerKey === undefined || grant.consumerKey === consumerKey);
  return (await inBatches(chosen, ({ id }) => revokeGrant(settings, id))).filter(Boolean).length;
}

/** Deletes a consumer and its grants. It is in this layer because consumers/ cannot import grants/. */
export async function deleteConsumer(settings: StoreSettings, key: string): Promise<boolean> {
  const { records } = settings;
  // Removing the consumer invalidates all its tokens. The other steps free space, and a second call completes them
  // after a failure.
  const removed = await records.consumer(key).remove();
  if (removed) await records.consumersOfOwner(removed.consumer.owner).remove(key);
  await inBatches(await records.grantsOfConsumer(key).list(), (id) => revokeGrant(settings, id));
  return removed !== undefined;
}

export interface TokenOrder {
  /** The key of the consumer that the token is for. */
  consumerKey: string;
  /** The id of the user that the token acts for. Default: no user. */
  user?: string | undefined;
  /** The token's scopes. Default: all of the consumer's. */
  scopes?: readonly string[] | undefined;
}

export const ORDER_MEMBERS = ['consumerKey', 'user', 'scopes'];

/** Builds the grant for a token that the app issues directly, without storing it. */
export async function grantFor(
  settings: GrantSettings,
  order: TokenOrder,
  speaks: typeof speaksOAuth2,
): Promise<StoredGrant> {
  const { key, user, asked } = readInput(() => ({
    key: parseText('consumerKey', order.consumerKey, 'consumer.key'),
    user: order.user === undefined ? undefined : parseUserId('user', order.user),
    asked: order.scopes === undefined ? undefined : parseScopeList('scopes', order.scopes),
  }));
  const stored = (await settings.records.consumer(key).read()) ?? unknownConsumer();
  if (!speaks(stored.consumer))
    invalidInput('this consumer has no flow of the protocol that the token is for.');
  const scopes =
    scopesFor(settings, stored.consumer, asked) ?? invalidInput("scopes holds more than the consumer's.");
  return newGrant(settings, stored, { user, scopes, flow: 'none' });
}
