import { NONE } from './entry-heaps';

/** One consumer's part of the store. */
export class Share {
  heap = NONE;
  /** The entry that was added last, while it is kept. */
  latest = NONE;
  size = 0;
  rank = 0;
  /** The newest timestamp of an entry that was dropped. Nothing up to it can be vouched for. */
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
