import type { Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import type { GuardedRequest } from '../http/request';
import type { Found, Grant } from '../lookups/records';

export interface BearerRecord<User = unknown, Data = unknown> extends Grant<User> {
  consumerKey?: string | null | undefined;
  /** What the token is bound to: a DPoP key, a client certificate or both. */
  cnf?: { jkt?: string; 'x5t#S256'?: string } | null | undefined;
  /** Becomes `principal.consumer.data`. */
  data?: Data | undefined;
  issuer?: string | undefined;
  /** Becomes `principal.claims`. Step-up rules read `acr` and `auth_time` here. */
  claims?: Record<string, unknown> | undefined;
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
  readonly '~validate': (token: string, context: never) => Awaitable<BearerRecord<User, Data>>;
}

/** A lookup may also answer with the validator that is to judge the token. */
export type ValidatorLookup<Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord | TokenValidator>;

/** A validator or a lookup. Its refusal says whether a later one of a list may still take the token. */
export type TokenSource = (token: string, context: Context) => Awaitable<BearerRecord>;

/** The mark of a validator that checks a JWT's signature. */
export const HAS_KEYS = '~keys';

export function isValidator(value: unknown): value is TokenValidator {
  return typeof (value as Partial<TokenValidator> | null | undefined)?.['~validate'] === 'function';
}

/** Its public type does not show what it is given. */
export function sourceOf(validator: TokenValidator): TokenSource {
  return validator['~validate'] as TokenSource;
}
