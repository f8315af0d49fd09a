import type { Verdict } from '@oauth-warden/core';
import { andThen } from '@oauth-warden/core/internal/checks';
import {
  guardOf,
  type BearerOption,
  type GuardOptions,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import {
  gateOn,
  handBack,
  handBackAlone,
  koa,
  setReplyHeaders,
} from '@oauth-warden/node/internal/frameworks';
import type { Context, Next } from 'koa';
import type { Guard } from './types';

const FIX = 'Put guard() before the body parser, or give koa-body { includeUnparsed: true }.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Context> = BearerOption<Context>,
>(options: GuardOptions<User, Data, Context, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = gateOn(koa, options as GuardOptions, FIX);

  function apply(verdict: Verdict<unknown>, ctx: Context, next: Next): Promise<unknown> | undefined {
    if (verdict.ok) {
      if (verdict.headers) setReplyHeaders(ctx.res, verdict.headers);
      return next();
    }
    if (gate.throws) throw gate.errorOf(verdict);
    ctx.status = verdict.status;
    ctx.body = verdict.body;
    ctx.set(verdict.headers);
    return undefined;
  }

  return guardOf(gate, {
    guarding: (check) =>
      function oauthWarden(ctx: Context, next: Next) {
        return andThen(handBack(ctx.req, ctx.res, check(ctx)), (verdict) => apply(verdict, ctx, next));
      },
    observing: (observe) =>
      function oauthWardenObserver(ctx: Context, next: Next): unknown {
        return andThen(handBack(ctx.req, ctx.res, observe(ctx)), () => next());
      },
    checking: (ctx, verdict) => handBackAlone(ctx.req, verdict),
  }) as Guard<PrincipalFrom<User, Data, Bearer>>;
}
