import type { Principal, Rule } from '@oauth-warden/core';
import type { GuardMethods, GuardRule } from '@oauth-warden/core/internal/hosts';
import type { Context, Middleware, ParameterizedContext } from 'koa';

declare module 'koa' {
  interface DefaultState {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

export interface Guard<P = Principal> extends GuardMethods<P, Context, Pick<ParameterizedContext, 'req'>> {
  (rule: Rule<P, Context> & ({ optional: true } | { open: true })): Middleware<{ oauth?: P }>;
  (rule?: GuardRule<P, Context>): Middleware<{ oauth: P }>;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, Context>): Middleware;
}
