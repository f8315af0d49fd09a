import { PERCENT, PLUS, SPACE, UNRESERVED } from '../../request/percent';

export type Encoder = (bytes: string) => string;

/** How an encoder departs from RFC 5849 section 3.6. */
export interface Habits {
  keepsSubDelims: boolean;
  encodesTilde: boolean;
  hasLowerHex: boolean;
  /** Only ever to explain a failure. */
  hasSpaceAsPlus?: boolean;
}

const PLAIN = /^[\w.-]*$/;
const TILDE = 0x7e;
const SUB_DELIMS = new Set(Buffer.from("!*'()"));

export function encoderWith({ keepsSubDelims, encodesTilde, hasLowerHex, hasSpaceAsPlus }: Habits): Encoder {
  const hex = hasLowerHex ? '0123456789abcdef' : '0123456789ABCDEF';
  const stays = (byte: number): boolean =>
    UNRESERVED[byte] === 1 ? !(encodesTilde && byte === TILDE) : keepsSubDelims && SUB_DELIMS.has(byte);

  return (bytes) => {
    if (PLAIN.test(bytes)) return bytes;
    const encoded = Buffer.allocUnsafe(bytes.length * 3);
    let length = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes.charCodeAt(at);
      if (stays(byte)) encoded[length++] = byte;
      else if (hasSpaceAsPlus && byte === SPACE) encoded[length++] = PLUS;
      else {
        encoded[length++] = PERCENT;
        encoded[length++] = hex.charCodeAt(byte >> 4);
        encoded[length++] = hex.charCodeAt(byte & 15);
      }
    }
    return encoded.toString('latin1', 0, length);
  };
}
