export type { TolerableMistake } from './diagnosis/codes';
export type {
  BearerLookup,
  BearerRecord,
  ConsumerRecord,
  DpopOptions,
  Limits,
  OAuth1Options,
  SignatureMethod,
  TokenRecord,
  TokenValidator,
  VerifierOptions,
} from './options';
export type { Principal, Scheme } from './principal';
export { memoryReplayStore, type MemoryReplayStoreOptions } from './replay/memory-store';
export type { ClaimResult, ReplayClaim, ReplayStore } from './replay/store';
export type { GuardedRequest } from './request/request';
export type { Rule } from './rule';
export type { Pass, Problem, Refusal, Verdict } from './verdict';
export { createVerifier, type Verifier } from './verifier';
export type { AccessToken } from './bearer/claims';
export { introspection, type IntrospectionOptions } from './bearer/introspection';
export { jwt } from './bearer/jwt/jwt';
export type { JwtOptions } from './bearer/jwt/settings';
export { cached, type CachedLookup, type CachedOptions } from './cached';
