import type {} from 'express-serve-static-core';
import type { Principal } from '@oauth-warden/core';
import {
  createGuardWith,
  type BearerOption,
  type GuardMethods,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
import {
  callbackMiddleware,
  express,
  resourceMetadata as forNode,
  NODE_RESPONDER,
  nodeAdapter,
} from '@oauth-warden/node/internal/frameworks';
import type { NextFunction, Request, RequestHandler } from 'express';

declare const principalType: unique symbol;

/**
 * Express infers the type of `res.locals` from a route's first handler. That carries the principal's type to the
 * other handlers.
 */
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

/** The middleware's type says nothing about `req`, so that Express still infers a route's parameters from its path. */
export type GuardMiddleware<P> = (req: unknown, res: { locals: Carrier<P> }, next: NextFunction) => void;

/** What `createGuard` returns. Call it with a rule to protect a route. */
export interface Guard<P = Principal> extends GuardMethods<P, Request, Pick<Request, 'originalUrl'>> {
  /** Protects a route. Without a rule, any valid credentials pass. */
  (rule?: GuardRule<P, Request>): GuardMiddleware<P>;
  /** Reports to `onVerdict` what the guard would do, and lets every request continue unchanged. */
  observe(rule?: GuardRule<P, Request>): (req: unknown, res: unknown, next: NextFunction) => void;
}

const FIX =
  'Put guard() before the body parser, or pass { verify: (req, res, bytes) => { req.rawBody = bytes; } } to the parser.';

/** Creates a guard for Express. Call the guard with a rule to get middleware. Throws if an option is invalid. */
export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  return createGuardWith(options, {
    ...nodeAdapter<Request>(express, FIX),
    // Express always passes its own `req` and `res`. The public type hides them only to keep route inference intact.
    middleware: (check, refusals) =>
      callbackMiddleware(check, refusals, NODE_RESPONDER) as (
        req: unknown,
        res: unknown,
        next: NextFunction,
      ) => void,
  });
}

/** Serves the protected resource metadata (RFC 9728). Pass its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): RequestHandler & { readonly url: string } {
  return forNode(options);
}
