import type { Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import type { GuardedRequest } from '../http/request';
import type { Found, Grant } from '../lookups/records';

/** What a `bearer` lookup returns for a known token. */
export interface BearerRecord<User = unknown, Data = unknown> extends Grant<User> {
  /** The client that the token was issued to. Becomes `principal.consumer.key`. */
  consumerKey?: string | null | undefined;
  /** What the token is bound to: a DPoP key, a client certificate or both. */
  cnf?: { jkt?: string; 'x5t#S256'?: string } | null | undefined;
  /** Becomes `principal.consumer.data`. */
  data?: Data | undefined;
  /** Becomes `principal.issuer`. */
  issuer?: string | undefined;
  /** Becomes `principal.claims`. Step-up rules read `acr` and `auth_time` here. */
  claims?: Record<string, unknown> | undefined;
}

/** Returns the record of a bearer token, or `null` if the token is unknown. May be async. */
export type BearerLookup<User = unknown, Data = unknown, Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord<User, Data>>;

/** What `jwt()` and `introspection()` return. */
export interface TokenValidator<User = unknown, Data = unknown> {
  /** Fetches keys or metadata before the first request. Rejects if that fails. */
  readonly ready: () => Promise<void>;
  /** Internal. Do not call it. */
  readonly '~validate': (token: string, context: never) => Awaitable<BearerRecord<User, Data>>;
}

/** A lookup may also return the validator that should check the token. */
export type ValidatorLookup<Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord | TokenValidator>;

/** A validator or a lookup. Its refusal says whether a later item of a `bearer` list may still accept the token. */
export type TokenSource = (token: string, context: Context) => Awaitable<BearerRecord>;

/** Marks a validator that checks a JWT's signature. */
export const HAS_KEYS = '~keys';

export function isValidator(value: unknown): value is TokenValidator {
  return typeof (value as Partial<TokenValidator> | null | undefined)?.['~validate'] === 'function';
}

/** Returns the validator's function with its internal type, which the public type hides. */
export function sourceOf(validator: TokenValidator): TokenSource {
  return validator['~validate'] as TokenSource;
}
