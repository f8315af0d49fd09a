import type { ConsumerRecord } from '../options';
import type { GuardedRequest } from '../request/request';
import { invalid, kindOf, readChoice } from '../setup/checks';
import { TOLERABLE, USUAL, type Made } from './codes';
import { gatherEvidence } from './evidence';
import type { Failure } from './failure';
import { baseStringUnder } from './redo/base-string';
import { fitsUnder, keysOf } from './redo/signature';

/** The mistakes that a consumer is forgiven, if any. */
export function readTolerated(consumer: ConsumerRecord | undefined): Made | undefined {
  const codes: unknown = consumer?.tolerate;
  if (codes == null) return undefined;
  if (!Array.isArray(codes))
    invalid(`a consumer's tolerate is ${kindOf(codes)}. Return a list, such as ['duplicates-once'].`);
  const checked = codes.map((code) => readChoice("an item of a consumer's tolerate", code, TOLERABLE));
  return checked.length > 0 ? Object.fromEntries(checked.map((code) => [code, USUAL])) : undefined;
}

/** The only way in which a signature that failed can still pass: one more try, with all those mistakes at once. */
export function isTolerated(tolerated: Made, request: GuardedRequest, failure: Failure): boolean {
  const { address, protocol, credentials, form } = failure;
  const evidence = gatherEvidence({ ...request, body: form?.bytes }, address);
  const keys = keysOf(credentials, protocol.method);
  return evidence.sites.some((site) =>
    fitsUnder(tolerated, baseStringUnder(tolerated, evidence, site), protocol, keys),
  );
}
