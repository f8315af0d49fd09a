import { escapedByte, PERCENT, PLUS, SPACE, UNRESERVED } from '../../request/percent';
import { END, sortTexts } from './sort';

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
