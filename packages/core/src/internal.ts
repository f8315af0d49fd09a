// What the other packages of this repository use of core. Users cannot import it, so it is free to change.
export { andThen, isPending, type Awaitable } from './awaitable';
export { createResourceMetadata, type ResourceMetadataOptions } from './bearer/resource-metadata';
export { isSameSecret } from './constant-time';
export { NodeConnection } from './node/connection';
export { createGate, type Framework, type GuardOptions } from './node/gate';
export { describeIncoming } from './node/incoming';
export type { RefusalError } from './node/refusal-error';
export type { BearerOption, PrincipalFrom } from './options';
export { describeError, isRefused } from './refusal/refused';
export { listParameters, type Parameter } from './request/parameters';
export { percentEncode, utf8Text } from './request/percent';
export * from './setup/checks';
