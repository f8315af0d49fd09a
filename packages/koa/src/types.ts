import type { Principal, Rule } from '@oauth-warden/core';
import type { GuardRule } from '@oauth-warden/core/internal/hosts';
import type { Context, Middleware, ParameterizedContext } from 'koa';

declare module 'koa' {
  interface DefaultState {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

export interface Guard<P = Principal> {
  (rule: Rule<P, Context> & { optional: true }): Middleware<{ oauth?: P }>;
  (rule?: GuardRule<P, Context>): Middleware<{ oauth: P }>;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, Context>): Middleware;
  /** `ctx.state.oauth` with the lookups' types, wherever the guard was mounted. Throws where there is none. */
  principalOf(ctx: Pick<ParameterizedContext, 'req'>): P;
}
