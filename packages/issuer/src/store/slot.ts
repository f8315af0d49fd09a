import { isObject } from '@oauth-warden/core/internal/checks';
import { askStore, outage } from '../basics/outage';
import { digestOf } from './secrets';
import type { IssuerStore } from './store';

const FORMAT_VERSION = 1;

// Each failed swap means that another writer succeeded, so this limit is reached only under a flood on one record.
const MOST_SWAPS = 64;

export interface Kept {
  /** When the record expires, in milliseconds since the epoch. If omitted, it never expires. */
  keepUntil?: number;
}

/** The place of one record in the store. */
export interface Slot<T extends Kept> {
  key: string;
  /** Other records point here by this digest, so that they do not hold the ID, which may be a token. */
  digest: string;
  read(): Promise<T | undefined>;
  /** Stores a new record. Returns false if the slot already holds one. */
  create(record: T): Promise<boolean>;
  /**
   * Changes the record atomically, and returns its previous value. `change` may run again after a race. It returns
   * the next record, `undefined` to remove it, or its argument to keep it. If it throws, nothing is written.
   */
  update(change: (record: T | undefined) => T | undefined): Promise<T | undefined>;
  /** Removes and returns the record. Of concurrent calls, only one gets it. */
  remove(): Promise<T | undefined>;
  /**
   * These two methods are for revoking, and also see a record that is past its `keepUntil`. While the store still
   * holds such a record, a server with a slower clock or a running request could use and renew it.
   */
  readHeld(): Promise<T | undefined>;
  removeHeld(): Promise<T | undefined>;
}

/** A set of ids. */
export interface Index {
  add(id: string, keepUntil?: number): Promise<void>;
  remove(id: string): Promise<void>;
  list(): Promise<string[]>;
}

export interface Keeper {
  store: IssuerStore;
  now: () => number;
}

/** Ids are hashed, so that no key holds a token or text that a client chose. */
const keyOf = (kind: string, digest: string): string => `v${FORMAT_VERSION}:${kind}:${digest}`;

/** Returns a relative TTL, so that the store's clock need not agree with this server's. */
function lifetimeOf(keepUntil: number | undefined, now: number): number | undefined {
  return keepUntil === undefined ? undefined : Math.max(1, Math.ceil(keepUntil - now));
}

function parse(key: string, text: string): Kept {
  try {
    const record: unknown = JSON.parse(text);
    if (isObject(record) && record.v === FORMAT_VERSION) return record;
  } catch {
    // The parser's own message is dropped, because it quotes the text, which may hold a secret.
  }
  throw outage(`${key} is not a record of format ${FORMAT_VERSION}.`);
}

export function slotAt<T extends Kept>({ store, now }: Keeper, kind: string, digest: string): Slot<T> {
  const key = keyOf(kind, digest);

  async function load(): Promise<{ text?: string; held?: T }> {
    const text = await askStore(() => store.get(key));
    return text == null ? {} : { text, held: parse(key, text) as T };
  }

  const unlessEnded = (held: T | undefined): T | undefined =>
    (held?.keepUntil ?? Infinity) > now() ? held : undefined;

  async function swap(expected: string | undefined, next: T | undefined): Promise<boolean> {
    const text = next && JSON.stringify({ v: FORMAT_VERSION, ...next });
    const ttlMs = lifetimeOf(next?.keepUntil, now());
    const isSwapped: unknown = await askStore(() => store.swap(key, expected, text, ttlMs));
    // The result must be a boolean. A result object or a row count could be truthy although nothing was swapped.
    if (typeof isSwapped !== 'boolean') throw outage('swap must return true or false.');
    return isSwapped;
  }

  /** Returns what the store held before the write, and the unexpired record that was passed to `change`. */
  async function write(change: (record: T | undefined) => T | undefined): Promise<{ held?: T; record?: T }> {
    for (let swaps = 0; swaps < MOST_SWAPS; swaps++) {
      const { text, held } = await load();
      const record = unlessEnded(held);
      const next = change(record);
      // A record that is reported as gone must really be deleted. Otherwise a writer that read it just before it
      // expired could still renew it.
      if (next === held || (await swap(text, next))) return { held, record };
    }
    throw outage(`${key} changes too often to be updated.`);
  }

  return {
    key,
    digest,
    read: async () => unlessEnded((await load()).held),
    create: (record) => swap(undefined, record),
    update: async (change) => (await write(change)).record,
    remove: async () => (await write(() => undefined)).record,
    readHeld: async () => (await load()).held,
    removeHeld: async () => (await write(() => undefined)).held,
  };
}

export function indexOf({ store, now }: Keeper, kind: string, id: string): Index {
  const key = keyOf(kind, digestOf(id));
  return {
    add(member, keepUntil) {
      const ttlMs = lifetimeOf(keepUntil, now());
      return askStore(() => store.addMember(key, member, ttlMs));
    },
    remove: (member) => askStore(() => store.removeMember(key, member)),
    async list() {
      const members: unknown = await askStore(() => store.listMembers(key));
      // The result must be a list of strings. A result object or a list of rows would look like a user with nothing
      // to revoke.
      if (Array.isArray(members) && members.every((member) => typeof member === 'string')) return members;
      throw outage('listMembers must return a list of strings.');
    },
  };
}

const BATCH_SIZE = 50;

/** Works in batches, because a long list would fill the store's queue, in which the guard's lookups wait too. */
export async function inBatches<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < items.length; start += BATCH_SIZE) {
    results.push(...(await Promise.all(items.slice(start, start + BATCH_SIZE).map(work))));
  }
  return results;
}
