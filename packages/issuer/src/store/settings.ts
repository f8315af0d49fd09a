import { invalid, isObject, readClock } from '@oauth-warden/core/internal/checks';
import { memoryIssuerStore } from './memory-store';
import { openRecords, type Records } from './records';
import { readSealer, type Sealer } from './sealing';
import type { IssuerStore } from './store';

export interface StoreOptions {
  /** Default: `memoryIssuerStore()`. */
  store?: IssuerStore | undefined;
  /** Encrypts OAuth 1 secrets in the store. At least 32 random characters. The first of a list encrypts. */
  encryptionKey?: string | readonly string[] | undefined;
  /** The clock, in milliseconds. Default: `Date.now`. */
  now?: (() => number) | undefined;
}

export const STORE_OPTIONS = ['store', 'encryptionKey', 'now'] as const;

/** The records, and the clock by which they end. */
export interface Keeping {
  records: Records;
  now: () => number;
}

export interface StoreSettings extends Keeping {
  sealer: Sealer;
}

export function readStoreSettings(options: StoreOptions): StoreSettings {
  const now = readClock(options.now);
  return { records: openRecords({ store: readStore(options.store), now }), sealer: readSealer(options), now };
}

function readStore(store: unknown = memoryIssuerStore()): IssuerStore {
  const methods = ['get', 'swap', 'addMember', 'removeMember', 'listMembers'];
  if (isObject(store) && methods.every((name) => typeof store[name] === 'function'))
    return store as unknown as IssuerStore;
  return invalid(
    'store is not an issuer store. Give memoryIssuerStore(), redisIssuerStore(client) or postgresIssuerStore(pool).',
  );
}
