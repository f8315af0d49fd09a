// For the adapters: the gate, and what it takes to describe a request to it.
export type { BearerOption } from '../bearer/options';
export { createResourceMetadata, type ResourceMetadataOptions } from '../features/resource-metadata';
export {
  createGate,
  type BodyNeeds,
  type Check,
  type Gate,
  type GuardOptions,
  type Host,
  type Observer,
} from '../gate';
export { guardOf, MARK, type Adapter, type GuardMark, type GuardMethods } from '../guard';
export type { PrincipalFrom } from '../options';
export { RefusalError } from '../http/refusal-error';
export { describeWithoutCredentials } from '../report';
export { bodyOutOfReach, EMPTY_BODY, type Body, type BodyDigest } from '../http/body';
export type { Connection } from '../http/request';
export type { GuardRule } from '../rule-options';
export type { SignalOptions } from '../features/streams';
export { malformed } from '../verdict';
