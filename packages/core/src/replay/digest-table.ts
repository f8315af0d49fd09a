import { NONE } from './entry-heaps';

// 96 bits of each digest are kept. Should two ever agree in those, a request is refused, never let in.
const WORDS = 3;

/**
 * The digests of a pool's entries, as a hash table with chaining. It is made of typed arrays: a `Set` of strings
 * is about twice as slow, mostly for the garbage collector's work. Digests are byte strings, and must be salted,
 * or a client could aim them all at one chain.
 */
export class DigestTable {
  size = 0;
  private readonly words: Int32Array;
  private readonly first: Uint32Array;
  private readonly next: Uint32Array;

  constructor(capacity: number) {
    this.words = new Int32Array((capacity + 1) * WORDS);
    this.first = new Uint32Array(capacity * 2);
    this.next = new Uint32Array(capacity + 1);
  }

  has(digest: string): boolean {
    const { words, next } = this;
    const head = wordOf(digest, 0);
    for (let entry = this.first[this.chainOf(head)]!; entry !== NONE; entry = next[entry]!) {
      const at = entry * WORDS;
      if (words[at] === head && words[at + 1] === wordOf(digest, 1) && words[at + 2] === wordOf(digest, 2))
        return true;
    }
    return false;
  }

  add(entry: number, digest: string): void {
    for (let index = 0; index < WORDS; index++) this.words[entry * WORDS + index] = wordOf(digest, index);
    const chain = this.chainOf(this.words[entry * WORDS]!);
    this.next[entry] = this.first[chain]!;
    this.first[chain] = entry;
    this.size++;
  }

  delete(entry: number): void {
    const { first, next } = this;
    const chain = this.chainOf(this.words[entry * WORDS]!);
    let before = first[chain]!;
    if (before === entry) first[chain] = next[entry]!;
    else {
      while (next[before] !== entry) before = next[before]!;
      next[before] = next[entry]!;
    }
    this.size--;
  }

  private chainOf(head: number): number {
    return (head >>> 1) % this.first.length;
  }
}

function wordOf(digest: string, index: number): number {
  const at = index * 4;
  return (
    (digest.charCodeAt(at) << 24) |
    (digest.charCodeAt(at + 1) << 16) |
    (digest.charCodeAt(at + 2) << 8) |
    digest.charCodeAt(at + 3)
  );
}
