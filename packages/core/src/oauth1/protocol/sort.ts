/** Ends each text. No other byte of a text is 0, and none is past 127. */
export const END = 0;

const BYTE_VALUES = 128;
const FEW = 16;

/**
 * Sorts the offsets of texts by those texts. It is a radix sort, so the time is linear in the bytes, whatever a
 * client sends. `Array.prototype.sort` is not, and is also slower on the few parameters of most requests.
 */
export function sortTexts(bytes: Uint8Array, starts: number[]): void {
  if (starts.length <= FEW) return sortFew(bytes, starts, 0, starts.length, 0);

  // Stretches of `starts` whose texts agree in their first `depth` bytes.
  const pending = [{ from: 0, to: starts.length, depth: 0 }];
  for (let stretch = pending.pop(); stretch; stretch = pending.pop()) {
    const { from, to } = stretch;
    if (to - from <= FEW) {
      sortFew(bytes, starts, from, to, stretch.depth);
      continue;
    }
    const depth = sharedLength(bytes, starts, from, to, stretch.depth);
    const ends = groupByByte(bytes, starts, from, to, depth);
    // Texts that end here are equal.
    for (let byte = END + 1; byte < BYTE_VALUES; byte++) {
      if (ends[byte]! - ends[byte - 1]! > 1)
        pending.push({ from: ends[byte - 1]!, to: ends[byte]!, depth: depth + 1 });
    }
  }
}

/** How far all the texts of a stretch agree, which they do up to `known`. */
function sharedLength(bytes: Uint8Array, starts: number[], from: number, to: number, known: number): number {
  for (let depth = known; ; depth++) {
    const byte = bytes[starts[from]! + depth];
    if (byte === END) return depth;
    for (let at = from + 1; at < to; at++) if (bytes[starts[at]! + depth] !== byte) return depth;
  }
}

const places = new Uint32Array(BYTE_VALUES);

/** Orders a stretch by the byte at `depth`. Answers where each byte's group ends, until the next call. */
function groupByByte(
  bytes: Uint8Array,
  starts: number[],
  from: number,
  to: number,
  depth: number,
): Uint32Array {
  const stretch = starts.slice(from, to);
  places.fill(0);
  for (const start of stretch) places[bytes[start + depth]!]!++;
  for (let byte = 0, place = from; byte < BYTE_VALUES; byte++) {
    const count = places[byte]!;
    places[byte] = place;
    place += count;
  }
  for (const start of stretch) starts[places[bytes[start + depth]!]!++] = start;
  return places;
}

/** By insertion. */
function sortFew(bytes: Uint8Array, starts: number[], from: number, to: number, depth: number): void {
  for (let next = from + 1; next < to; next++) {
    const start = starts[next]!;
    let at = next;
    for (; at > from && isBefore(bytes, start + depth, starts[at - 1]! + depth); at--)
      starts[at] = starts[at - 1]!;
    starts[at] = start;
  }
}

function isBefore(bytes: Uint8Array, left: number, right: number): boolean {
  for (; bytes[left] === bytes[right] && bytes[left] !== END; left++) right++;
  return bytes[left]! < bytes[right]!;
}
