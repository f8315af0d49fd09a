// For the tools, which sign and explain with the verifier's own steps.
export { readKey, whatWasRead, type GivenKey } from '../basics/read-key';
export { diagnose, offerOf, type Cause } from '../diagnosis/diagnose';
export { baseStringOf, evidenceOf, protocolOf } from '../diagnosis/inspect';
export { SIGNATURE_METHODS, type Method } from '../oauth1/protocol/methods';
export { cameTwice, type Protocol } from '../oauth1/protocol/protocol';
export { type Keys, rsaKeyOf, signingKey } from '../oauth1/signature/keys';
export type { MistakeCode } from '../diagnosis/redo/codes';
export type { Evidence } from '../diagnosis/redo/evidence';
export { fitsUnder, unhex } from '../diagnosis/redo/signature';
export { keyedHashes } from '../oauth1/tolerance/keyed-body-hash';
export { TRANSPORTS } from '../request/transport';
