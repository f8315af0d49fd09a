import { LRUCache } from 'lru-cache';

const BYTES_PER_ENTRY = 2800;
const USUAL_ENTRIES = 10_000;
// The cache's own share of an entry: its lists, its map and the key's header.
const OVERHEAD = 200;

/**
 * Holds at most `maxEntries`, and at most 28 MB by `weigh`; more in proportion where `maxEntries` is past 10,000.
 * `share` scales those bytes.
 */
export function boundedCache<Value extends object>(
  maxEntries: number,
  weigh: (value: Value) => number,
  share = 1,
): LRUCache<string, Value> {
  // Counted in entries, of which a heavy value takes several. With `max`, lru-cache takes all its memory at once.
  const bytesPerEntry = (share * BYTES_PER_ENTRY * Math.max(maxEntries, USUAL_ENTRIES)) / maxEntries;
  return new LRUCache<string, Value>({
    maxSize: maxEntries,
    sizeCalculation: (value, key) => Math.ceil((OVERHEAD + key.length + weigh(value)) / bytesPerEntry),
  });
}
