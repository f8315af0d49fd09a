// For the tools, which sign and explain with the verifier's own steps.
export { parseKey, whatWasRead, type GivenKey } from '../basics/keys';
export { diagnose, offerOf, type Cause } from '../features/diagnosis/diagnose';
export type { Evidence } from '../features/diagnosis/evidence';
export { baseStringOf, evidenceOf, protocolOf } from '../features/diagnosis/inspect';
export { type MistakeCode, fitsUnder, unhex } from '../features/diagnosis/signer';
export { keyedHashes } from '../features/tolerance/tolerate';
export { TRANSPORTS } from '../http/parameters';
export { SIGNATURE_METHODS, type Method, cameTwice, type Protocol } from '../oauth1/protocol';
export { type Keys, rsaKeyOf, signingKey } from '../oauth1/signature';
