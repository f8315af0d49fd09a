import type { Principal, Rule, Verdict } from '@oauth-warden/core';
import {
  createGuardWith,
  createResourceMetadata,
  type BearerOption,
  type Check,
  type GuardMethods,
  type GuardOptions,
  type GuardRule,
  type PlainResponse,
  type PrincipalFrom,
  type Refusals,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
import { andThen, isPending } from '@oauth-warden/core/internal/checks';
import { handBack, koa, nodeAdapter, setResponseHeaders } from '@oauth-warden/node/internal/frameworks';
import type { Context, Middleware, Next, ParameterizedContext } from 'koa';

declare module 'koa' {
  interface DefaultState {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

/** What `createGuard` returns. Call it with a rule to protect a route. */
export interface Guard<P = Principal> extends GuardMethods<P, Context, Pick<ParameterizedContext, 'req'>> {
  /** With an optional or open rule, a request may pass without a principal. */
  (rule: Rule<P, Context> & ({ optional: true } | { open: true })): Middleware<{ oauth?: P }>;
  /** Protects a route. Without a rule, any valid credentials pass. */
  (rule?: GuardRule<P, Context>): Middleware<{ oauth: P }>;
  /** Reports to `onVerdict` what the guard would do, and lets every request continue unchanged. */
  observe(rule?: GuardRule<P, Context>): Middleware;
}

const FIX = 'Put guard() before the body parser, or pass { includeUnparsed: true } to koa-body.';

/** Creates a guard for Koa. Call the guard with a rule to get middleware. Throws if an option is invalid. */
export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Context> = BearerOption<Context>,
>(options: GuardOptions<User, Data, Context, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  return createGuardWith(options, { ...nodeAdapter<Context>(koa, FIX), middleware });
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the middleware fits any state, and `Guard` narrows it
function middleware(check: Check<Context>, refusals: Refusals): Middleware<any> {
  function respond(verdict: Verdict<unknown>, ctx: Context, next: Next): unknown {
    if (verdict.ok) {
      if (verdict.headers) setResponseHeaders(ctx.res, verdict.headers);
      return next();
    }
    if (refusals.throws) throw refusals.toError(verdict);
    send(ctx, verdict);
    return undefined;
  }

  return function oauthWarden(ctx, next) {
    const verdict = check(ctx);
    if (!isPending(verdict)) return respond(verdict, ctx, next);
    return andThen(handBack(ctx.req, ctx.res, verdict), (settled) => respond(settled, ctx, next));
  };
}

function send(ctx: Context, { status, headers, body }: PlainResponse): void {
  ctx.status = status;
  ctx.body = body;
  ctx.set(headers);
}

/** Serves the protected resource metadata (RFC 9728). Pass its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(options: ResourceMetadataOptions): Middleware & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const serve: Middleware = (ctx, next) => {
    const response = metadata.responseFor(ctx.method, ctx.originalUrl);
    if (!response) return next();
    send(ctx, response);
    return undefined;
  };
  return Object.assign(serve, { url: metadata.url });
}
