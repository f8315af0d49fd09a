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

/** What `jwt()` and `introspection()` return. Its members are not public. */
export interface TokenValidator<User = unknown, Data = unknown> {
  readonly '~validate': (
    token: string,
    request: GuardedRequest,
    now: () => number,
  ) => Awaitable<BearerRecord<User, Data> | Error>;
}
