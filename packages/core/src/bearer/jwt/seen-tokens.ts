import type { LRUCache } from 'lru-cache';
import { boundedCache } from '../../basics/bounded-cache';
import type { Verified } from './verified';

// 256 bits of the signature, which is all of the shortest kind.
const KEY_LENGTH = 43;

/**
 * The tokens whose signature has held. One is found by the end of its signature, so the comparison of the whole,
 * whose time could tell where two texts differ, is reached only by a caller who knows those bits already.
 */
export class SeenTokens {
  private readonly entries: LRUCache<string, { token: string; verified: Verified }>;

  constructor(maxEntries: number) {
    this.entries = boundedCache(maxEntries);
  }

  find(token: string): Verified | undefined {
    const entry = this.entries.get(token.slice(-KEY_LENGTH));
    return entry?.token === token ? entry.verified : undefined;
  }

  add(given: string, verified: Verified): void {
    // A copy, since a slice would keep the whole form alive in which it came. A JWT is ASCII.
    const token = Buffer.from(given, 'latin1').toString('latin1');
    this.entries.set(token.slice(-KEY_LENGTH), { token, verified });
  }
}
