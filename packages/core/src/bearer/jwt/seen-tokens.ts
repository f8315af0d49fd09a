import type { LRUCache } from 'lru-cache';
import { boundedCache } from '../../basics/bounded-cache';
import type { SigningKey } from '../jws/keys';
import type { AccessToken } from '../token/access-token';

/** A token that has passed all that does not change with time. The app gets only copies of its parts. */
export interface Verified extends AccessToken {
  text: string;
  signer: SigningKey;
  /** The heap that its claims take. */
  bytes: number;
}

// 256 bits of the signature, which is all of the shortest kind.
const KEY_LENGTH = 43;

/**
 * The tokens whose signature has held. One is found by the end of its signature, so the comparison of the whole,
 * whose time could tell where two texts differ, is reached only by a caller who knows those bits already.
 */
export class SeenTokens {
  private readonly entries: LRUCache<string, Verified>;

  constructor(maxEntries: number) {
    this.entries = boundedCache(
      maxEntries,
      ({ text, bytes, scopes }) => text.length + bytes + 48 * scopes.length,
    );
  }

  find(token: string): Verified | undefined {
    const entry = this.entries.get(token.slice(-KEY_LENGTH));
    return entry?.text === token ? entry : undefined;
  }

  add(verified: Verified): void {
    // A copy, since a slice would keep the whole form alive in which it came. A JWT is ASCII.
    verified.text = Buffer.from(verified.text, 'latin1').toString('latin1');
    this.entries.set(verified.text.slice(-KEY_LENGTH), verified);
  }
}
