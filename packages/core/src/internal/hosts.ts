// For the adapters: the gate, and what it takes to describe a request to it.
export { createResourceMetadata, type ResourceMetadataOptions } from '../bearer/resource-metadata';
export { createGate, type Gate, type GuardOptions, type Host } from '../gate';
export type { BearerOption, PrincipalFrom } from '../options';
export type { RefusalError } from '../refusal/refusal-error';
export { malformed } from '../refusal/refused';
export { bodyOutOfReach, EMPTY_BODY, type Body } from '../request/body';
export type { Connection } from '../request/request';
