// The table keeps 96 bits of each digest. A collision would refuse a request, and never let one in.
const WORDS = 3;

/**
 * A hash table with chaining that holds the entries' digests. It uses typed arrays, because a `Set` of strings is
 * about twice as slow, mostly in garbage collection. Digests are byte strings. They must be salted, or a client could
 * aim them all at one chain.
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

/** The index that means "no entry", and so also the empty heap. */
export const NONE = 0;

/**
 * Any number of min-heaps by timestamp, in one pool of fixed size. A heap is identified by the index of its top
 * entry. They are skew heaps, which need no array of their own, so a heap costs nothing beyond its entries.
 */
export class EntryHeaps {
  private readonly timestamps: Float64Array;
  private readonly left: Uint32Array;
  private readonly right: Uint32Array;
  /** Free entries form a list through `left`. */
  private free = NONE;
  private everUsed = 0;

  constructor(capacity: number) {
    this.timestamps = new Float64Array(capacity + 1);
    this.left = new Uint32Array(capacity + 1);
    this.right = new Uint32Array(capacity + 1);
  }

  timestampOf(entry: number): number {
    return this.timestamps[entry]!;
  }

  /** Returns a new entry, which is a heap of one. */
  create(timestamp: number): number {
    const entry = this.free === NONE ? ++this.everUsed : this.free;
    this.free = this.left[entry]!;
    this.timestamps[entry] = timestamp;
    this.left[entry] = NONE;
    this.right[entry] = NONE;
    return entry;
  }

  /** Puts a new entry into the heap of `twin`, which has the same timestamp. Nothing needs to move for it. */
  putBelow(twin: number, entry: number): void {
    this.left[entry] = this.left[twin]!;
    this.left[twin] = entry;
  }

  withoutOldest(heap: number): number {
    const rest = this.merge(this.left[heap]!, this.right[heap]!);
    this.left[heap] = this.free;
    this.free = heap;
    return rest;
  }

  merge(first: number, second: number): number {
    const { timestamps, left, right } = this;
    // The unused entry NONE serves as the parent of the result.
    let parent = NONE;
    while (first !== NONE && second !== NONE) {
      const older = timestamps[first]! <= timestamps[second]! ? first : second;
      if (older !== first) second = first;
      left[parent] = older;
      first = right[older]!;
      right[older] = left[older]!;
      parent = older;
    }
    left[parent] = first === NONE ? second : first;
    return left[NONE]!;
  }
}
