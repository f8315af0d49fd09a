import type { Awaitable } from '../../basics/awaitable';
import type { Found, Grant } from '../../lookups/records';
import type { GuardedRequest } from '../../request/request';

export interface BearerRecord<User = unknown, Data = unknown> extends Grant<User> {
  consumerKey?: string | null;
  /** What the token is bound to: a DPoP key, a client certificate or both. */
  cnf?: { jkt?: string; 'x5t#S256'?: string } | null;
  /** Becomes `principal.consumer.data`. */
  data?: Data;
  issuer?: string;
  /** Becomes `principal.claims`. Step-up rules read `acr` and `auth_time` here. */
  claims?: Record<string, unknown>;
}

export type BearerLookup<User = unknown, Data = unknown, Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord<User, Data>>;

/** What `jwt()` and `introspection()` return. */
export interface TokenValidator<User = unknown, Data = unknown> {
  /** Fetches what can be fetched before the first request, and rejects where that fails. */
  readonly ready: () => Promise<void>;
  /** Not public. */
  readonly '~validate': (
    token: string,
    request: GuardedRequest,
    now: () => number,
  ) => Awaitable<BearerRecord<User, Data> | Error>;
}

/** A lookup may also answer with the validator that is to judge the token. */
export type ValidatorLookup<Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord | TokenValidator>;

/** A validator or a lookup. It returns a refusal where the token may be another's, and throws one where it is its own. */
export type TokenSource = (
  token: string,
  request: GuardedRequest,
  now: () => number,
) => Awaitable<BearerRecord | Error | undefined>;

export function isValidator(value: unknown): value is TokenValidator {
  return typeof (value as Partial<TokenValidator> | null | undefined)?.['~validate'] === 'function';
}
