import { hash, randomBytes } from 'node:crypto';
import { checkKeys, parseBoolean, parseCount, warn } from '../basics/checks';
import { detachedText } from '../basics/plain-data';
import type { ClaimResult, ReplayClaim, ReplayStore } from './claim';
import { DigestTable, EntryHeaps, NONE } from './tables';

/** The options of `memoryReplayStore`. */
export interface MemoryReplayStoreOptions {
  /** How many nonces the store remembers. Each takes at most 200 bytes. Default: 100,000. */
  maxEntries?: number | undefined;
  /** Refuses timestamps from before the store was created, which an earlier process may have seen. Default: `false`. */
  refuseBeforeStart?: boolean | undefined;
}

const LEAST_SHARES = 1024;
const ENTRIES_PER_SHARE = 8;
const LONGEST_PLAIN_NAME = 40;
const SWEEP_INTERVAL_MS = 1000;

/** Returns a store that remembers nonces in this process. For several servers, use `redisReplayStore`. */
export function memoryReplayStore(options: MemoryReplayStoreOptions = {}): ReplayStore {
  checkKeys('memoryReplayStore', options, ['maxEntries', 'refuseBeforeStart']);
  const store = new MemoryStore(
    parseCount('maxEntries', options.maxEntries, 100_000),
    parseBoolean('refuseBeforeStart', options.refuseBeforeStart, false),
  );
  justCreated.add(store);
  void Promise.resolve().then(() => justCreated.delete(store));
  return store;
}

/** The memory stores that were created in the current tick. */
const justCreated = new Set<ReplayStore>();
let storesMadeForARequest = 0;

/**
 * Warns if a request is verified in the tick in which its store was created. One such store may be a lazy set-up,
 * but a second means that each request gets an empty store.
 */
export function warnIfMadeForEachRequest(store: ReplayStore): void {
  if (!justCreated.delete(store) || ++storesMadeForARequest !== 2) return;
  warn(
    'A guard and its in-memory replay store were created while a request was being handled. If that happens for each request, every replay passes. Call createGuard once, when the module loads, or pass a shared replayStore.',
  );
}

/**
 * Each consumer has a share of the store, and a floor: the newest timestamp that was dropped from that share. No
 * timestamp at or below the floor passes, so a replay is refused whatever the load or the clock. A full store drops
 * the oldest entry of the largest share, so a flood raises only its own floor. An LRU cache would drop the quiet
 * consumers first.
 */
class MemoryStore implements ReplayStore {
  /** Generated with the first claim, because a Cloudflare Worker has no random bytes before its first request. */
  private salt: string | undefined;
  private readonly digests: DigestTable;
  private readonly heaps: EntryHeaps;
  private readonly ranking = new Ranking();
  private readonly shares = new Map<string, Share>();
  private readonly maxShares: number;
  /**
   * The overflow share. Once `maxShares` consumers have their own share, further consumers keep their nonces here. When
   * an idle share is removed, this share takes over its floor, so that its old requests still cannot be replayed.
   */
  private readonly common = new Share(-1);
  private commonUntil = -1;
  /** The longest window seen, since guards with different windows may use one store. */
  private lifetimeMs = 0;
  private sweptAt = -Infinity;
  private madeAt: number | undefined;

  constructor(
    private readonly maxEntries: number,
    refuseBeforeStart: boolean,
  ) {
    // There is one spare entry, because an entry is added before another is dropped to make room.
    this.heaps = new EntryHeaps(maxEntries + 1);
    this.digests = new DigestTable(maxEntries + 1);
    this.maxShares = Math.max(LEAST_SHARES, maxEntries / ENTRIES_PER_SHARE);
    this.ranking.add(this.common);
    if (refuseBeforeStart) this.madeAt = performance.now();
  }

  claim({ owner, id, timestamp, expiresAt, now }: ReplayClaim): ClaimResult {
    this.lifetimeMs = Math.max(this.lifetimeMs, expiresAt - timestamp * 1000);
    if (Math.abs(now - this.sweptAt) >= SWEEP_INTERVAL_MS) this.sweep(now);

    this.salt ??= randomBytes(9).toString('base64');
    const digest = hash('sha256', `${this.salt}${owner.length}:${owner}${id}`, 'binary');
    if (this.digests.has(digest)) return 'replayed';
    const share = this.shareOf(owner);
    if (timestamp <= share.floor || timestamp <= Math.min(share.commonUntil, this.common.floor))
      return 'forgotten';

    this.keep(share, digest, timestamp);
    if (share === this.common) this.commonUntil = Math.max(this.commonUntil, timestamp);
    if (this.digests.size > this.maxEntries) {
      const { largest } = this.ranking;
      this.dropOldest(share.size === largest.size ? share : largest);
    }
    return 'claimed';
  }

  private shareOf(owner: string): Share {
    const name = owner.length > LONGEST_PLAIN_NAME ? hash('sha256', owner, 'base64') : owner;
    const known = this.shares.get(name);
    if (known) return known;
    if (this.shares.size >= this.maxShares) return this.common;
    const share = new Share(this.commonUntil);
    this.shares.set(detachedText(name), share);
    this.ranking.add(share);
    return share;
  }

  private keep(share: Share, digest: string, timestamp: number): void {
    const { heaps } = this;
    const entry = heaps.create(timestamp);
    // A busy consumer sends many requests in a row with the same timestamp.
    if (share.latest !== NONE && heaps.timestampOf(share.latest) === timestamp)
      heaps.putBelow(share.latest, entry);
    else share.heap = heaps.merge(entry, share.heap);
    share.latest = entry;
    this.digests.add(entry, digest);
    this.ranking.grow(share);
  }

  private dropOldest(share: Share): void {
    if (share.latest === share.heap) share.latest = NONE;
    share.floor = Math.max(share.floor, this.heaps.timestampOf(share.heap));
    this.digests.delete(share.heap);
    share.heap = this.heaps.withoutOldest(share.heap);
    this.ranking.shrink(share);
  }

  private sweep(now: number): void {
    this.sweptAt = now;
    if (this.madeAt !== undefined) {
      // This is the store's creation time on the guard's clock.
      this.raiseCommonFloor(Math.floor((now - (performance.now() - this.madeAt)) / 1000));
      this.madeAt = undefined;
    }
    const expired = (now - this.lifetimeMs) / 1000;
    this.dropThrough(this.common, expired);
    for (const [name, share] of this.shares) {
      this.dropThrough(share, expired);
      // Idle shares stay while there is room, because after the clock steps back a common floor would refuse
      // everyone.
      if (share.size > 0 || share.floor > expired || this.shares.size <= this.maxShares / 2) continue;
      this.raiseCommonFloor(share.floor);
      this.shares.delete(name);
      this.ranking.remove(share);
    }
  }

  private dropThrough(share: Share, timestamp: number): void {
    while (share.heap !== NONE && this.heaps.timestampOf(share.heap) <= timestamp) this.dropOldest(share);
  }

  private raiseCommonFloor(timestamp: number): void {
    this.common.floor = Math.max(this.common.floor, timestamp);
    this.commonUntil = Math.max(this.commonUntil, timestamp);
  }
}

/** One consumer's part of the store. */
export class Share {
  heap = NONE;
  /** The entry that was added last, until it is dropped. */
  latest = NONE;
  size = 0;
  rank = 0;
  /** The newest timestamp of an entry that was dropped. The store cannot rule out a replay at or below it. */
  floor = -1;

  constructor(
    /** The newest timestamp that this consumer may have left in the common share before it had its own. */
    readonly commonUntil: number,
  ) {}
}

/** Shares in order of size. A size changes by one at a time, so one swap keeps the order. */
export class Ranking {
  private shares: Share[] = [];

  get largest(): Share {
    return this.shares[0]!;
  }

  /** The share must be empty. */
  add(share: Share): void {
    share.rank = this.shares.push(share) - 1;
  }

  /** The share must be empty. */
  remove(share: Share): void {
    this.moveTo(share, this.shares.length - 1);
    this.shares.pop();
  }

  grow(share: Share): void {
    this.moveTo(share, this.countLargerThan(share.size));
    share.size++;
  }

  shrink(share: Share): void {
    this.moveTo(share, this.countLargerThan(share.size - 1) - 1);
    share.size--;
  }

  private countLargerThan(size: number): number {
    let low = 0;
    let high = this.shares.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.shares[middle]!.size > size) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private moveTo(share: Share, rank: number): void {
    const other = this.shares[rank]!;
    this.shares[share.rank] = other;
    other.rank = share.rank;
    this.shares[rank] = share;
    share.rank = rank;
  }
}
