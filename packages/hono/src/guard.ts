import { invalid } from '@oauth-warden/core/internal/checks';
import {
  createGate,
  guardOf,
  type BearerOption,
  type GuardOptions,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import { describeRequest, headersOf, responseOf, stopWatching } from '@oauth-warden/fetch/internal/hono';
import type { Context, MiddlewareHandler } from 'hono';
import { HONO_CONNECTION } from './connection';
import { onEnd, passOn, replyOn } from './reply';
import type { Guard } from './types';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Context> = BearerOption<Context>,
>(options: GuardOptions<User, Data, Context, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = createGate<Context>(options as GuardOptions, {
    // Not `c.req.raw`, which middleware such as `bodyLimit()` replaces.
    identity: (c) => ('finalized' in Object(c) ? c : invalid("the guard takes Hono's context, c.")),
    headersOf: (c) => headersOf(c.req.raw),
    describe: (c, headers) => ({
      ...describeRequest(c.req.raw, options.publicUrl !== undefined, headers),
      native: c,
    }),
    connect: () => HONO_CONNECTION,
    put: (c, name, value) => c.set<string>(name, value),
    onClose: onEnd,
  });

  return guardOf(gate, {
    misuse: { member: 'req', fix: 'guard was used as middleware. Call it first: app.use(guard()).' },
    guarding: (check): MiddlewareHandler =>
      async function oauthWarden(c, next) {
        const verdict = await check(c);
        if (!verdict.ok) {
          if (!gate.throws) return replyOn(c, verdict);
          // Hono's default error handler sends what `getResponse` answers.
          throw Object.assign(gate.errorOf(verdict), { getResponse: () => responseOf(verdict) });
        }
        try {
          await next();
        } catch (error) {
          stopWatching(c);
          throw error;
        }
        passOn(c, verdict.headers);
        return undefined;
      },
    observing: (observe): MiddlewareHandler =>
      async function oauthWardenObserver(c, next) {
        await observe(c);
        await next();
      },
  }) as Guard<PrincipalFrom<User, Data, Bearer>>;
}
