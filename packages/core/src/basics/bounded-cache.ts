import { LRUCache } from 'lru-cache';

/** Bounded by size and not by `max`, for which lru-cache takes all of its memory at once. */
export function boundedCache<Value extends object>(maxEntries: number): LRUCache<string, Value> {
  return new LRUCache<string, Value>({ maxSize: maxEntries, sizeCalculation: () => 1 });
}
