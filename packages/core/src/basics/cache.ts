import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { isPending, settlesWithin, type Awaitable } from './awaitable';
import { weightOf } from './plain-data';

const BYTES_PER_ENTRY = 2800;
const USUAL_ENTRIES = 10_000;
// The bytes that lru-cache itself uses for each entry.
const OVERHEAD = 200;

/**
 * Returns an LRU cache of at most `maxEntries` entries and 28 MB, as estimated by `weigh`. The byte limit grows in
 * proportion past 10,000 entries, and `share` scales it.
 */
export function boundedCache<Value extends object>(
  maxEntries: number,
  weigh: (value: Value) => number,
  share = 1,
): LRUCache<string, Value> {
  // The size is counted in entries, and a heavy value counts as several. With `max`, lru-cache would allocate all its
  // memory up front.
  const bytesPerEntry = (share * BYTES_PER_ENTRY * Math.max(maxEntries, USUAL_ENTRIES)) / maxEntries;
  return new LRUCache<string, Value>({
    maxSize: maxEntries,
    sizeCalculation: (value, key) => Math.ceil((OVERHEAD + key.length + weigh(value)) / bytesPerEntry),
  });
}

export interface MemoSettings<T> {
  ttlMs: number;
  missTtlMs: number;
  maxEntries: number;
  /** Whether a result means "not found". Default: `undefined` and `null` do. */
  isMiss?: (value: T) => boolean;
  /** When a result expires by itself, which may be before its TTL is over. */
  endOf?: (value: T) => number;
  /** How long a caller waits for another caller's call before it fails. Without it, a new call starts after 10 seconds. */
  timeoutMs?: number;
  /** How much of a call's duration does not count toward the TTL. Default: 0. */
  graceMs?: number;
}

interface Entry<T> {
  value: T;
  /** When the result's TTL began, or when the call did. */
  since: number;
}

interface Call<T> extends Entry<Promise<T>> {
  hasEnded: boolean;
  /** Shared by a slow call and the calls that replace it. The first result of a series is cached. */
  series: symbol;
}

const JOIN_FOR_MS = 10_000;
// The assumed size of a result that refers to itself, and so cannot be weighed.
const UNKNOWN_BYTES = 64 * 1024;
const SHARE_OF_MISSES = 1 / 7;

/** Returns a cache key of fixed size that does not contain the token. */
export function digestOf(text: string): string {
  return hash('sha256', text, 'base64');
}

/**
 * Caches results for a TTL, with one call in flight for each key. Errors are not cached. It does not use lru-cache's
 * own TTL or `fetch()`: there `ttl: 0` means for ever, and eviction rejects the waiters.
 */
export class Memo<T> {
  private readonly hits: LRUCache<string, Entry<T>>;
  /** Misses have their own cache, so that a flood of unknown keys cannot evict a known one. */
  private readonly misses: LRUCache<string, Entry<T>>;
  private readonly calls = new Map<string, Call<T>>();

  constructor(private readonly settings: MemoSettings<T>) {
    this.hits = boundedCache<Entry<T>>(settings.maxEntries, weigh);
    this.misses = boundedCache<Entry<T>>(settings.maxEntries, weigh, SHARE_OF_MISSES);
  }

  get(key: string, now: number, ask: () => Awaitable<T>, hasWaited = false): Awaitable<T> {
    const hit = youngerThan(this.settings.ttlMs, this.hits.get(key), now);
    if (hit && now < (this.settings.endOf?.(hit.value) ?? Infinity)) return hit.value;
    const miss = youngerThan(this.settings.missTtlMs, this.misses.get(key), now);
    if (miss) return miss.value;
    const underWay = youngerThan(this.settings.timeoutMs ?? JOIN_FOR_MS, this.calls.get(key), now);
    if (underWay) return hasWaited ? underWay.value : this.join(underWay, key, now, ask);

    const answer = ask();
    if (!isPending(answer)) return this.keep(key, answer, now);
    const elapsed = stopwatch();
    const call: Call<T> = {
      since: now,
      hasEnded: false,
      series: this.calls.get(key)?.series ?? Symbol(),
      value: Promise.resolve(answer).then(
        (value) => {
          call.hasEnded = true;
          // A series that was forgotten or has a result is over. This result may predate a revocation.
          if (this.calls.get(key)?.series !== call.series) return value;
          this.calls.delete(key);
          return this.keep(key, value, now + Math.min(elapsed(), this.settings.graceMs ?? 0));
        },
        (error: unknown) => {
          call.hasEnded = true;
          if (this.calls.get(key) === call) this.calls.delete(key);
          throw error;
        },
      ),
    };
    this.calls.set(key, call);
    return call.value;
  }

  forgetStartingWith(prefix: string): void {
    for (const entries of [this.hits, this.misses, this.calls]) {
      for (const key of [...entries.keys()]) if (key.startsWith(prefix)) entries.delete(key);
    }
  }

  private async join(call: Call<T>, key: string, now: number, ask: () => Awaitable<T>): Promise<T> {
    const { timeoutMs } = this.settings;
    const elapsed = stopwatch();
    const hasSettled = await settlesWithin(timeoutMs ?? JOIN_FOR_MS, call.value);
    if (call.hasEnded) return call.value;
    if (!hasSettled && timeoutMs) throw new Error(`no response in ${timeoutMs} ms (timeoutMs)`);
    // The call is slow, or it died with its request and Cloudflare Workers has rejected it. Waiters share a new one.
    call.since = -Infinity;
    const next = this.get(key, hasSettled ? now : now + elapsed(), ask, !hasSettled);
    return Promise.race([next, call.value.catch(() => next)]);
  }

  private keep(key: string, value: T, since: number): T {
    const [into, other] =
      (this.settings.isMiss?.(value) ?? value == null) ? [this.misses, this.hits] : [this.hits, this.misses];
    into.set(key, { value, since });
    other.delete(key);
    return value;
  }
}

function stopwatch(): () => number {
  const start = performance.now();
  return () => performance.now() - start;
}

function weigh({ value }: Entry<unknown>): number {
  const weight = weightOf(value);
  return 64 + (weight === Infinity ? UNKNOWN_BYTES : weight);
}

function youngerThan<E extends Entry<unknown>>(
  ageMs: number,
  entry: E | undefined,
  now: number,
): E | undefined {
  return entry && now >= entry.since && now - entry.since < ageMs ? entry : undefined;
}
