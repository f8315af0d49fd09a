import { encoderWith, type Encoder } from '../../oauth1/tolerance/encoder';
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

export function encoderUnder(made: Made, stage: Stage): Encoder {
  const makes = (code: MistakeCode): boolean => made[code] === USUAL || made[code]?.includes(stage) === true;
  return encoderWith({
    keepsSubDelims: makes('sub-delims-unencoded'),
    encodesTilde: makes('tilde-encoded'),
    hasLowerHex: makes('lowercase-hex'),
    hasSpaceAsPlus: makes('space-as-plus'),
  });
}
