import { inBatches } from '../basics/in-batches';
import type { Keeping } from '../store/settings';
import { revokeGrant } from './grants';

/** Stands here, above consumers/, since it takes their grants with them. */
export async function deleteConsumer(settings: Keeping, key: string): Promise<boolean> {
  const { records } = settings;
  // This alone ends all its tokens. The rest frees their room, and a second call finishes it after a failure.
  const removed = await records.consumer(key).remove();
  if (removed) await records.consumersOfOwner(removed.consumer.owner).remove(key);
  await inBatches(await records.grantsOfConsumer(key).list(), (id) => revokeGrant(settings, id));
  return removed !== undefined;
}
