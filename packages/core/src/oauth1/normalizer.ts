import type { RawParameter, Transport } from '../http/parameters';
import { escapedByte, PERCENT, PLUS, SPACE, UNRESERVED } from '../http/percent';

// This byte sorts before any that a name can contain, so one comparison orders by name and then by value.
const NAME_END = 1;
// A byte grows to at most `%25XX`.
const MOST_BYTES_PER_BYTE = 5;
const EQUALS = 0x3d;
const AMPERSAND = 0x26;
const HEX = Buffer.from('0123456789ABCDEF');

// Scratch memory for all but large requests. Sharing it is safe, because `normalize` never waits or calls the app.
const SCRATCH_BYTES = 64 * 1024;
let scratch: Uint8Array | undefined;

/**
 * Normalizes parameters (RFC 5849 section 3.4.1.3.2) straight into the doubly encoded form that they have in the
 * base string. Encoding twice keeps their order, because the second pass only turns each `%` into `%25`.
 */
export function normalize(parameters: readonly RawParameter[]): Buffer {
  let needed = 0;
  for (const { rawName, rawValue } of parameters)
    needed += (rawName.length + rawValue.length) * MOST_BYTES_PER_BYTE + 2;
  const bytes =
    needed <= SCRATCH_BYTES ? (scratch ??= new Uint8Array(SCRATCH_BYTES)) : new Uint8Array(needed);

  const starts: number[] = [];
  let length = 0;
  for (const { rawName, rawValue, source } of parameters) {
    starts.push(length);
    length = writeEncodedTwice(bytes, length, rawName, source);
    bytes[length++] = NAME_END;
    length = writeEncodedTwice(bytes, length, rawValue, source);
    bytes[length++] = END;
  }
  sortTexts(bytes, starts);

  // Each end marker grows into `%3D` or `%26`, and the last one is left out.
  const joined = Buffer.allocUnsafe(Math.max(0, length + starts.length * 4 - '%26'.length));
  let to = 0;
  for (let from of starts) {
    if (to > 0) to = writeEscape(joined, to, AMPERSAND);
    for (let byte = bytes[from]!; byte !== NAME_END; byte = bytes[++from]!) joined[to++] = byte;
    to = writeEscape(joined, to, EQUALS);
    for (let byte = bytes[++from]!; byte !== END; byte = bytes[++from]!) joined[to++] = byte;
  }
  return joined;
}

/** Decodes `raw` and encodes it twice, in one pass. Returns the offset after the last byte written. */
function writeEncodedTwice(bytes: Uint8Array, start: number, raw: string, source: Transport): number {
  const unreserved = UNRESERVED;
  let to = start;
  for (let at = 0; at < raw.length; at++) {
    let byte = raw.charCodeAt(at);
    if (byte === PERCENT) {
      const escaped = escapedByte(raw, at, raw.length);
      if (escaped >= 0) {
        byte = escaped;
        at += 2;
      }
    } else if (byte === PLUS && source !== 'header') {
      byte = SPACE;
    }
    if (unreserved[byte] === 1) {
      bytes[to++] = byte;
    } else {
      to = writeEscape(bytes, to, PERCENT);
      bytes[to++] = HEX[byte >> 4]!;
      bytes[to++] = HEX[byte & 15]!;
    }
  }
  return to;
}

function writeEscape(bytes: Uint8Array, at: number, byte: number): number {
  bytes[at] = PERCENT;
  bytes[at + 1] = HEX[byte >> 4]!;
  bytes[at + 2] = HEX[byte & 15]!;
  return at + 3;
}

/** Marks the end of each text. Every other byte of a text is between 1 and 127. */
export const END = 0;

const BYTE_VALUES = 128;
const FEW = 16;

/**
 * Sorts the offsets of texts by those texts. It is a radix sort, so the time is linear in the bytes, whatever a
 * client sends. `Array.prototype.sort` is not, and is also slower on the few parameters of most requests.
 */
export function sortTexts(bytes: Uint8Array, starts: number[]): void {
  if (starts.length <= FEW) return sortFew(bytes, starts, 0, starts.length, 0);

  // Ranges of `starts` whose texts agree in their first `depth` bytes.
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

/** Returns the length of the prefix that all texts in a range share. They are known to share `known` bytes. */
function sharedLength(bytes: Uint8Array, starts: number[], from: number, to: number, known: number): number {
  for (let depth = known; ; depth++) {
    const byte = bytes[starts[from]! + depth];
    if (byte === END) return depth;
    for (let at = from + 1; at < to; at++) if (bytes[starts[at]! + depth] !== byte) return depth;
  }
}

const places = new Uint32Array(BYTE_VALUES);

/**
 * Orders a range by the byte at `depth`. Returns where each byte's group ends, in an array that the next call reuses.
 */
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

/** An insertion sort, for short ranges. */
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
