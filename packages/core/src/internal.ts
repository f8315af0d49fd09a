// What the other packages of this repository use of core. Users cannot import it, so it is free to change.
export { andThen, isPending, type Awaitable } from './awaitable';
export { createResourceMetadata, type ResourceMetadataOptions } from './bearer/resource-metadata';
export { isSameSecret } from './constant-time';
export type { MistakeCode } from './diagnosis/codes';
export { diagnose, type Cause } from './diagnosis/diagnose';
export type { Evidence } from './diagnosis/evidence';
export { baseStringOf, evidenceOf, protocolOf } from './diagnosis/inspect';
export { fitsUnder, unhex, type Keys } from './diagnosis/redo/signature';
export { NodeConnection } from './node/connection';
export { createGate, type Framework, type GuardOptions } from './node/gate';
export { describeIncoming } from './node/incoming';
export type { RefusalError } from './node/refusal-error';
export { setReplyHeaders } from './node/reply-headers';
export { rsaKeyOf, signingKey } from './oauth1/keys';
export { SIGNATURE_METHODS, type Method } from './oauth1/methods';
export type { Protocol } from './oauth1/protocol';
export { TRANSPORTS } from './oauth1/settings';
export type { BearerOption, PrincipalFrom, Transport } from './options';
export { describeError, isRefused, unavailable } from './refusal/refused';
export { readAddress } from './request/address';
export { bodyOutOfReach, toBuffer } from './request/body';
export { bodyKind, FORM_TYPE } from './request/content-type';
export { listParameters, type Parameter } from './request/parameters';
export {
  percentDecodeBytes,
  percentEncode,
  percentEncodeBytes,
  utf8Bytes,
  utf8Text,
} from './request/percent';
export { readPublicUrl, type PublicRoots } from './request/public-url';
export { checkRequest, headerText } from './request/request';
export { readImpliedScopes, readScopeList, splitScopes, withImplied, type ImpliedScopes } from './scopes';
export * from './setup/checks';
export { readClock } from './setup/settings';
