import { invalid, kindOf, readChoice } from '../../basics/checks';

/** Mistakes that leave no name and no value unsigned. */
export const TOLERABLE = [
  'duplicates-once',
  'sorted-as-pairs',
  'default-port-signed',
  'trailing-slash',
  'sub-delims-unencoded',
  'tilde-encoded',
  'lowercase-hex',
  'secret-unencoded',
  'ampersand-missing',
  'plus-kept',
  'encoded-twice',
  'encoded-once',
  'repeats-indexed',
  'brackets-dropped',
  'latin1',
  'body-hash-keyed',
] as const;

export type TolerableMistake = (typeof TOLERABLE)[number];

export type Tolerated = readonly TolerableMistake[];

const NONE: Tolerated = [];

/** The mistakes that a consumer is forgiven. */
export function readTolerated(name: string, codes: unknown): Tolerated {
  if (codes == null) return NONE;
  if (!Array.isArray(codes))
    invalid(`${name} is ${kindOf(codes)}. Give a list, such as ['duplicates-once'].`);
  return codes.map((code) => readChoice(`an item of ${name}`, code, TOLERABLE));
}
