// For the tools, which sign and explain with the verifier's own steps.
export { readKey, whatWasRead, type GivenKey } from '../basics/read-key';
export { diagnose, type Cause } from '../diagnosis/diagnose';
export { baseStringOf, evidenceOf, protocolOf } from '../diagnosis/inspect';
export { SIGNATURE_METHODS, type Method } from '../oauth1/protocol/methods';
export type { Protocol } from '../oauth1/protocol/protocol';
export { type Keys, rsaKeyOf, signingKey } from '../oauth1/signature/keys';
export type { MistakeCode } from '../oauth1/tolerance/codes';
export type { Evidence } from '../oauth1/tolerance/evidence';
export { fitsUnder, unhex } from '../oauth1/tolerance/signature';
export { TRANSPORTS } from '../request/transport';
