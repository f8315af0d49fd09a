// For the framework adapters.
export type { Adapter, BodyNeeds, Check, Refusals } from '../adapter';
export type { BearerOption } from '../bearer/options';
export { type ResourceMetadataOptions, createResourceMetadata } from '../features/resource-metadata';
export type { SignalOptions } from '../features/streams';
export { type GuardMark, type GuardMethods, type GuardOf, createGuardWith, ADMIT, MARK } from '../guard';
export { type Body, type BodyDigest, bodyOutOfReach, EMPTY_BODY, type RequestReader } from '../http/body';
export type { RequestHeaders } from '../http/request';
export { RefusalError, type PlainResponse, mergeHeader } from '../http/response';
export type { GuardOptions, PrincipalFrom } from '../options';
export { describeWithoutCredentials } from '../report';
export type { GuardRule } from '../rule-options';
export { malformed } from '../verdict';
