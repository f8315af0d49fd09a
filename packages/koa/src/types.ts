import type { Principal, Rule } from '@oauth-warden/core';
import type { Middleware, ParameterizedContext } from 'koa';

declare module 'koa' {
  interface DefaultState {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

export interface Guard<P = Principal> {
  (rule: Rule & { optional: true }): Middleware<{ oauth?: P }>;
  (rule?: Rule): Middleware<{ oauth: P }>;
  /** `ctx.state.oauth` with the lookups' types, wherever the guard was mounted. Throws where there is none. */
  principalOf(ctx: Pick<ParameterizedContext, 'req'>): P;
}
