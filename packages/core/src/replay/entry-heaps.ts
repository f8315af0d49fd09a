/** The number of no entry, and so the empty heap. */
export const NONE = 0;

/**
 * Any number of heaps of entries, each with its oldest timestamp on top, in one pool of fixed size. A heap is named
 * by the number of its top entry. They are skew heaps, which need no array of their own: a heap costs nothing
 * beyond its entries, however many there are.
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

  /** A new entry, which is a heap of one. */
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
