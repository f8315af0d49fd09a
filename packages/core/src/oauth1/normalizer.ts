import { escapedByte, PERCENT, PLUS, SPACE, UNRESERVED } from '../request/percent';

// Ends a name and a value. It sorts before all that can stand in them, so one comparison orders by both.
const END = 0;
// A byte becomes at most `%25XX`, and a parameter of one byte has two ends.
const MOST_BYTES_PER_INPUT_BYTE = 7;
const HEX = Buffer.from('0123456789ABCDEF');

const shared = new Uint8Array(64 * 1024);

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
    this.bytes = needed <= shared.length ? shared : new Uint8Array(needed);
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
    this.write(text, nameStart, nameEnd, plusIsSpace);
    this.write(text, valueStart, valueEnd, plusIsSpace);
  }

  /** The sorted and joined parameters, in a buffer that is the caller's own. */
  finish(): Buffer {
    const { bytes, starts } = this;
    starts.sort((left, right) => compare(bytes, left, right));
    // Each END grows into `%3D` or `%26`.
    const joined = Buffer.allocUnsafe(this.length + starts.length * 4);
    let to = 0;
    for (let from of starts) {
      while (bytes[from] !== END) joined[to++] = bytes[from++]!;
      to = writeEscape(joined, to, 0x3d);
      from++;
      while (bytes[from] !== END) joined[to++] = bytes[from++]!;
      to = writeEscape(joined, to, 0x26);
    }
    return joined.subarray(0, Math.max(0, to - '%26'.length));
  }

  private write(text: string, start: number, end: number, plusIsSpace: boolean): void {
    const { bytes } = this;
    let to = this.length;
    for (let at = start; at < end; at++) {
      let byte = text.charCodeAt(at);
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
    bytes[to++] = END;
    this.length = to;
  }
}

function writeEscape(bytes: Uint8Array, at: number, byte: number): number {
  bytes[at] = PERCENT;
  bytes[at + 1] = HEX[byte >> 4]!;
  bytes[at + 2] = HEX[byte & 15]!;
  return at + 3;
}

function compare(bytes: Uint8Array, left: number, right: number): number {
  for (let offset = 0, ends = 0; ends < 2; offset++) {
    const byte = bytes[left + offset]!;
    const difference = byte - bytes[right + offset]!;
    if (difference !== 0) return difference;
    if (byte === END) ends++;
  }
  return 0;
}
