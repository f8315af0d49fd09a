// A token that never expires takes several records, and a store writes one at a time. So all are first stored with an
// end, which is then taken away from each. The token's goes last, so that no failure leaves a secret for ever.
import { addToIndexes, indexesOf, removeFromIndexes, revokeGrant, type GrantStep } from '../grants/grants';
import type { StoredGrant, StoredOAuth1Token } from '../store/records';
import type { Keeping } from '../store/settings';
import type { Index } from '../store/slot';

const ignore = (): void => undefined;

/**
 * Spends the grant's current token. Of racing calls one succeeds. Unlike `advanceGrant` it leaves the indexes alone,
 * since a loser must not give an end to entries that the winner has made lasting.
 */
export async function replaceCurrent(
  { records }: Keeping,
  id: string,
  spent: string,
  next: string,
): Promise<boolean> {
  const before = await records
    .grant(id)
    .update((stored) => (stored?.current === spent ? { ...stored, current: next } : stored));
  return before?.current === spent || before?.current === next;
}

/** `grant` is as it was before it got the token. Answers false where either has ended or was revoked meanwhile. */
export async function makeLasting(
  settings: Keeping,
  grant: StoredGrant,
  { current, keepUntil }: Required<GrantStep>,
): Promise<boolean> {
  const { records } = settings;
  const slot = records.oauth1Token({ digest: current });
  // A revocation in between gives it another end, which stays.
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
    // Nobody gets this token, so all is taken back as far as the store allows.
    await slot.remove().catch(ignore);
    const isRestored =
      grant.current !== undefined && (await restore(settings, grant, current, lengthened).catch(ignore));
    if (!isRestored) await revokeGrant(settings, grant.id).catch(ignore);
    throw error;
  }
}

/** Lets the client hand in the same token again. */
async function restore(
  settings: Keeping,
  grant: StoredGrant,
  replacement: string,
  lengthened: Index[],
): Promise<boolean> {
  // The indexes first: until the old token is back, no other call can make them lasting.
  await addToIndexes(settings, grant, grant, lengthened);
  const before = await settings.records
    .grant(grant.id)
    .update((stored) => (stored?.current === replacement ? grant : stored));
  return before?.current === replacement;
}
