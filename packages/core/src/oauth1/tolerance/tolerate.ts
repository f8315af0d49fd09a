import { invalid, kindOf, readChoice } from '../../basics/checks';
import type { Claim } from '../signature/fits';
import type { Keys } from '../signature/keys';
import { baseStringUnder } from './base-string';
import { TOLERABLE, USUAL, type Made } from './codes';
import type { Evidence } from './evidence';
import { fitsUnder } from './signature';

/** The mistakes that a consumer is forgiven, if any. */
export function readTolerated(codes: unknown): Made | undefined {
  if (codes == null) return undefined;
  if (!Array.isArray(codes))
    invalid(`a consumer's tolerate is ${kindOf(codes)}. Return a list, such as ['duplicates-once'].`);
  const checked = codes.map((code) => readChoice("an item of a consumer's tolerate", code, TOLERABLE));
  return checked.length > 0 ? Object.fromEntries(checked.map((code) => [code, USUAL])) : undefined;
}

/** The only way in which a signature that failed can still pass: one more try, with all those mistakes at once. */
export function isTolerated(tolerated: Made, evidence: Evidence, claim: Claim, keys: Keys): boolean {
  return evidence.sites.some((site) =>
    fitsUnder(tolerated, baseStringUnder(tolerated, evidence, site), claim, keys),
  );
}
