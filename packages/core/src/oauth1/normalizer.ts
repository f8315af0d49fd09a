import { escapedByte, PERCENT, PLUS, SPACE, UNRESERVED } from '../http/percent';

// It sorts before all that can stand in a name, so one comparison orders by name and then by value.
const NAME_END = 1;
// A byte becomes at most `%25XX`, and a parameter of one byte has two ends.
const MOST_BYTES_PER_INPUT_BYTE = 7;
const EQUALS = 0x3d;
const AMPERSAND = 0x26;
const HEX = Buffer.from('0123456789ABCDEF');

const SHARED_BYTES = 64 * 1024;
let shared: Uint8Array | undefined;

/**
 * Normalizes parameters (RFC 5849 section 3.4.1.3.2) straight into the doubly encoded form that they have in the
 * base string. Encoding again keeps their order, since it only turns each `%` into `%25`.
 *
 * Instances share their working memory: call `finish` before any `await` and before making another.
 */
export class Normalizer {
  private readonly bytes: Uint8Array;
  private readonly starts: number[] = [];
  private length = 0;

  constructor(inputLength: number) {
    const needed = inputLength * MOST_BYTES_PER_INPUT_BYTE;
    this.bytes = needed <= SHARED_BYTES ? (shared ??= new Uint8Array(SHARED_BYTES)) : new Uint8Array(needed);
  }

  add(
    text: string,
    nameStart: number,
    nameEnd: number,
    valueStart: number,
    valueEnd: number,
    plusIsSpace: boolean,
  ): void {
    this.starts.push(this.length);
    this.write(text, nameStart, nameEnd, plusIsSpace, NAME_END);
    this.write(text, valueStart, valueEnd, plusIsSpace, END);
  }

  /** The sorted and joined parameters, in a buffer that is the caller's own. */
  finish(): Buffer {
    const { bytes, starts } = this;
    sortTexts(bytes, starts);
    // Each end grows into `%3D` or `%26`, and the last is left out.
    const joined = Buffer.allocUnsafe(Math.max(0, this.length + starts.length * 4 - '%26'.length));
    let to = 0;
    for (let from of starts) {
      if (to > 0) to = writeEscape(joined, to, AMPERSAND);
      for (let byte = bytes[from]!; byte !== NAME_END; byte = bytes[++from]!) joined[to++] = byte;
      to = writeEscape(joined, to, EQUALS);
      for (let byte = bytes[++from]!; byte !== END; byte = bytes[++from]!) joined[to++] = byte;
    }
    return joined;
  }

  private write(text: string, start: number, end: number, plusIsSpace: boolean, last: number): void {
    const { bytes } = this;
    const unreserved = UNRESERVED;
    let to = this.length;
    for (let at = start; at < end; at++) {
      let byte = text.charCodeAt(at);
      if (unreserved[byte] === 1) {
        bytes[to++] = byte;
        continue;
      }
      if (byte === PERCENT) {
        const escaped = escapedByte(text, at, end);
        if (escaped >= 0) {
          byte = escaped;
          at += 2;
        }
      } else if (byte === PLUS && plusIsSpace) {
        byte = SPACE;
      }
      if (UNRESERVED[byte] === 1) {
        bytes[to++] = byte;
      } else {
        to = writeEscape(bytes, to, PERCENT);
        bytes[to++] = HEX[byte >> 4]!;
        bytes[to++] = HEX[byte & 15]!;
      }
    }
    bytes[to++] = last;
    this.length = to;
  }
}

function writeEscape(bytes: Uint8Array, at: number, byte: number): number {
  bytes[at] = PERCENT;
  bytes[at + 1] = HEX[byte >> 4]!;
  bytes[at + 2] = HEX[byte & 15]!;
  return at + 3;
}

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
