// For the adapters: the gate, and what it takes to describe a request to it.
export type { BearerOption } from '../bearer/options';
export { createResourceMetadata, type ResourceMetadataOptions } from '../features/resource-metadata';
export type { SignalOptions } from '../features/streams';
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
export { bodyOutOfReach, EMPTY_BODY, type Body, type BodyDigest } from '../http/body';
export { RefusalError } from '../http/refusal-error';
export type { Connection } from '../http/request';
export type { PrincipalFrom } from '../options';
export { describeWithoutCredentials } from '../report';
export type { GuardRule } from '../rule-options';
export { malformed } from '../verdict';
