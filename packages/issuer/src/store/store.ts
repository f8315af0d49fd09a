import type { Awaitable } from '@oauth-warden/core/internal/checks';

/**
 * Where the issuer keeps its records. Keys, values and members are opaque text. Each call touches one key, and must
 * see every call that ended before it began. An error becomes a 503.
 */
export interface IssuerStore {
  get(key: string): Awaitable<string | undefined>;
  /**
   * Atomic: only if the key holds `expected`, makes it hold `next` and answers true. `undefined` stands for no
   * value. The new value is forgotten after `ttlMs`, or never where that is left out.
   */
  swap(
    key: string,
    expected: string | undefined,
    next: string | undefined,
    ttlMs?: number,
  ): Awaitable<boolean>;
  /** Adds a member to a set, or replaces its lifetime. It is forgotten after `ttlMs`, or never. */
  addMember(key: string, member: string, ttlMs?: number): Awaitable<void>;
  removeMember(key: string, member: string): Awaitable<void>;
  /** In any order. */
  listMembers(key: string): Awaitable<string[]>;
}
