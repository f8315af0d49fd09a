import type { GuardedRequest, Principal, Rule } from '@oauth-warden/core';
import type { GuardMethods, GuardRule } from '@oauth-warden/core/internal/hosts';
import type { Context, MiddlewareHandler } from 'hono';

declare module 'hono' {
  interface ContextVariableMap {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

type Strict<P> = Rule<P, Context> & { optional?: false; open?: false };

export interface Guard<P = Principal> extends GuardMethods<P, Context, Pick<Context, 'finalized'>> {
  (
    rule?: Strict<P> | ((request: GuardedRequest<Context>) => Strict<P> | PromiseLike<Strict<P>>),
  ): MiddlewareHandler<{ Variables: { oauth: P } }>;
  /** A rule that is, or may be, optional or open passes requests that have no principal. */
  (rule: GuardRule<P, Context>): MiddlewareHandler<{ Variables: { oauth: P | undefined } }>;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, Context>): MiddlewareHandler;
}
