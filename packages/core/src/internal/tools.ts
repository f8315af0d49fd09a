// For the tools, which sign and explain with the verifier's own steps.
export type { MistakeCode } from '../diagnosis/codes';
export { diagnose, type Cause } from '../diagnosis/diagnose';
export type { Evidence } from '../diagnosis/evidence';
export { baseStringOf, evidenceOf, protocolOf } from '../diagnosis/inspect';
export { fitsUnder, unhex, type Keys } from '../diagnosis/redo/signature';
export { rsaKeyOf, signingKey } from '../oauth1/keys';
export { SIGNATURE_METHODS, type Method } from '../oauth1/methods';
export type { Protocol } from '../oauth1/protocol';
export { TRANSPORTS } from '../oauth1/settings';
