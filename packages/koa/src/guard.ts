import type { Principal, Verdict } from '@oauth-warden/core';
import { andThen } from '@oauth-warden/core/internal/checks';
import type { BearerOption, GuardOptions, GuardRule, PrincipalFrom } from '@oauth-warden/core/internal/hosts';
import {
  gateOn,
  handBack,
  koa,
  setReplyHeaders,
  type KoaContext,
} from '@oauth-warden/node/internal/frameworks';
import type { Context, Middleware, Next } from 'koa';
import type { Guard } from './types';

type AnyRule = GuardRule<Principal, KoaContext>;

const FIX = 'Put guard() before the body parser, or give koa-body { includeUnparsed: true }.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Context> = BearerOption<Context>,
>(options: GuardOptions<User, Data, Context, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn(koa, options as GuardOptions, FIX);

  function apply(
    verdict: Verdict<Principal | undefined>,
    ctx: Context,
    next: Next,
  ): Promise<unknown> | undefined {
    if (!verdict.ok) {
      const error = gate.errorFor(verdict);
      if (error) throw error;
      ctx.status = verdict.status;
      ctx.body = verdict.body;
      ctx.set(verdict.headers);
      return undefined;
    }
    const { principal, headers } = verdict;
    if (headers) setReplyHeaders(ctx.res, headers);
    if (principal) ctx.state.oauth = principal;
    if (principal?.user !== undefined) ctx.state.user = principal.user;
    return next();
  }

  function guard(rule?: AnyRule): Middleware {
    const check = gate.checkFor(rule);
    return function oauthWarden(ctx: Context, next: Next) {
      return andThen(handBack(ctx.req, ctx.res, check(ctx)), (verdict) => apply(verdict, ctx, next));
    };
  }

  function observe(rule?: AnyRule): Middleware {
    const observer = gate.observerFor(rule);
    return function oauthWardenObserver(ctx: Context, next: Next): unknown {
      return andThen(handBack(ctx.req, ctx.res, observer(ctx)), () => next());
    };
  }

  const principalOf = (ctx: Context): Principal => gate.principalOf(ctx);
  return Object.assign(guard, { observe, principalOf }) as unknown as Guard<
    PrincipalFrom<User, Data, Bearer>
  >;
}
