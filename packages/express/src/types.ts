import type { Principal } from '@oauth-warden/core';
import type { GuardMethods, GuardRule } from '@oauth-warden/core/internal/hosts';
import type { NextFunction, Request } from 'express';
import type {} from 'express-serve-static-core';

declare const principalType: unique symbol;

/** Express infers the type of `res.locals` from a route's first handler. That carries ours to the others. */
export interface Carrier<P> {
  readonly [principalType]?: P;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in Express's own type of res.locals
  [name: string]: any;
}

type Carried<Locals> = typeof principalType extends keyof Locals
  ? Required<Locals>[typeof principalType]
  : Principal;

declare module 'express-serve-static-core' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- merged declarations must name all parameters
  interface Request<P, ResBody, ReqBody, ReqQuery, LocalsObj> {
    /** Set by oauth-warden's guard. */
    oauth: Principal & Carried<LocalsObj>;
  }
}

/** It says nothing about `req`, so that Express still infers a route's parameters from its path. */
export type GuardMiddleware<P> = (req: unknown, res: { locals: Carrier<P> }, next: NextFunction) => void;

export interface Guard<P = Principal> extends GuardMethods<P, Request, Pick<Request, 'originalUrl'>> {
  (rule?: GuardRule<P, Request>): GuardMiddleware<P>;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, Request>): (req: unknown, res: unknown, next: NextFunction) => void;
}
