import { PERCENT, PLUS, SPACE, UNRESERVED } from '../../request/percent';
import { USUAL, type Made, type MistakeCode } from './codes';

/** Where a signer percent-encodes: each name and value, the three parts of the base string, and the secrets. */
export type Stage = 'parameters' | 'base string' | 'key';

// A faulty encoder is usually the only one that a client has. Other ways name the stages that use it.
export const ENCODER_WAYS = [USUAL, 'parameters', 'base string', 'parameters and base string'];

const OF_THE_ENCODER: readonly MistakeCode[] = [
  'sub-delims-unencoded',
  'tilde-encoded',
  'space-as-plus',
  'lowercase-hex',
];

export function mayEncodeKey(code: MistakeCode, way: string): boolean {
  return way === USUAL && OF_THE_ENCODER.includes(code);
}

const PLAIN = /^[\w.-]*$/;
const TILDE = 0x7e;
const SUB_DELIMS = new Set(Buffer.from("!*'()"));

export function encoderUnder(made: Made, stage: Stage): (bytes: string) => string {
  const makes = (code: MistakeCode): boolean => made[code] === USUAL || made[code]?.includes(stage) === true;
  const keepsSubDelims = makes('sub-delims-unencoded');
  const encodesTilde = makes('tilde-encoded');
  const spaceAsPlus = makes('space-as-plus');
  const hex = makes('lowercase-hex') ? '0123456789abcdef' : '0123456789ABCDEF';
  const stays = (byte: number): boolean =>
    UNRESERVED[byte] === 1 ? !(encodesTilde && byte === TILDE) : keepsSubDelims && SUB_DELIMS.has(byte);

  return (bytes) => {
    if (PLAIN.test(bytes)) return bytes;
    const encoded = Buffer.allocUnsafe(bytes.length * 3);
    let length = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes.charCodeAt(at);
      if (stays(byte)) encoded[length++] = byte;
      else if (spaceAsPlus && byte === SPACE) encoded[length++] = PLUS;
      else {
        encoded[length++] = PERCENT;
        encoded[length++] = hex.charCodeAt(byte >> 4);
        encoded[length++] = hex.charCodeAt(byte & 15);
      }
    }
    return encoded.toString('latin1', 0, length);
  };
}
