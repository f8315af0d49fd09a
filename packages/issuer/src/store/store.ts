import { checkKeys, parseCount, type Awaitable } from '@oauth-warden/core/internal/checks';

/**
 * Where the issuer keeps its records. Keys, values and members are opaque text. Each call touches one key, and must
 * see every call that ended before it began. An error becomes a 503.
 */
export interface IssuerStore {
  /** Returns the value of a key, or `undefined` if it is missing or has expired. */
  get(key: string): Awaitable<string | undefined>;
  /**
   * Atomically replaces `expected` with `next`, and returns whether the key held `expected`. `undefined` means no
   * value. The new value expires after `ttlMs` milliseconds, or never if that is omitted.
   */
  swap(
    key: string,
    expected: string | undefined,
    next: string | undefined,
    ttlMs?: number,
  ): Awaitable<boolean>;
  /**
   * Adds a member to a set, or replaces its TTL. It expires after `ttlMs` milliseconds, or never if that is omitted.
   */
  addMember(key: string, member: string, ttlMs?: number): Awaitable<void>;
  /** Removes a member from a set, if it is there. */
  removeMember(key: string, member: string): Awaitable<void>;
  /** Returns the members of a set, in any order. */
  listMembers(key: string): Awaitable<string[]>;
}

export interface MemoryIssuerStoreOptions {
  /** The maximum number of records. A full store rejects new records and never evicts one. Default: 1,000,000. */
  maxRecords?: number | undefined;
}

const SWEEP_INTERVAL_MS = 60_000;
const SWEEP_INTERVAL_WHEN_FULL_MS = 1000;

/** Creates a store for a single process. Its records are lost when the process exits. */
export function memoryIssuerStore(options: MemoryIssuerStoreOptions = {}): IssuerStore {
  checkKeys('memoryIssuerStore', options, ['maxRecords']);
  const maxRecords = parseCount('maxRecords', options.maxRecords, 1_000_000);
  const records = new Map<string, { value: string; endsAt: number }>();
  const sets = new Map<string, Map<string, number>>();
  let sweptAt = Date.now();

  function get(key: string): string | undefined {
    const record = records.get(key);
    return record && record.endsAt > Date.now() ? record.value : undefined;
  }

  function removeMember(key: string, member: string): void {
    const members = sets.get(key);
    if (members?.delete(member) && members.size === 0) sets.delete(key);
  }

  // Writes trigger the sweep, because a timer would keep the store from being garbage collected.
  function sweepAfter(intervalMs: number): void {
    const now = Date.now();
    if (Math.abs(now - sweptAt) < intervalMs) return;
    sweptAt = now;
    for (const [key, { endsAt }] of records) if (endsAt <= now) records.delete(key);
    for (const [key, members] of sets) {
      for (const [member, endsAt] of members) if (endsAt <= now) removeMember(key, member);
    }
  }

  function makeRoom(): void {
    sweepAfter(records.size < maxRecords ? SWEEP_INTERVAL_MS : SWEEP_INTERVAL_WHEN_FULL_MS);
    if (records.size >= maxRecords) throw new Error(`It holds ${maxRecords} records (maxRecords).`);
  }

  return {
    get,
    swap(key, expected, next, ttlMs = Infinity) {
      if (get(key) !== expected) return false;
      if (next === undefined) {
        records.delete(key);
        return true;
      }
      if (!records.has(key)) makeRoom();
      records.set(key, { value: next, endsAt: Date.now() + ttlMs });
      return true;
    },
    addMember(key, member, ttlMs = Infinity) {
      sets.set(key, (sets.get(key) ?? new Map<string, number>()).set(member, Date.now() + ttlMs));
    },
    removeMember,
    listMembers: (key) =>
      [...(sets.get(key) ?? [])].filter(([, endsAt]) => endsAt > Date.now()).map(([member]) => member),
  };
}
