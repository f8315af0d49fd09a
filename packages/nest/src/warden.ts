import type { CanActivate } from '@nestjs/common';
import type { Principal, Rule, Verdict } from '@oauth-warden/core';
import type { GuardRule, SignalOptions } from '@oauth-warden/core/internal/adapters';
import type { NestGuard } from './guard';

/** Express's request or Fastify's, as `@Req()` gives it. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in Nest's own getRequest()
export type PlatformRequest = any;

/** Inject it to reach the guard from a controller or a service. */
export abstract class Warden<P = Principal> {
  /** Sends nothing and throws no refusal. A pass attaches the principal. It rejects where a lookup fails. */
  abstract check(
    request: object,
    rule?: Rule<P, PlatformRequest> & { optional?: false; open?: false },
  ): Promise<Verdict<P>>;
  abstract check(
    request: object,
    rule: GuardRule<P, PlatformRequest> | undefined,
  ): Promise<Verdict<P | undefined>>;
  /** Throws where there is none. */
  abstract principalOf(request: object): P;
  /** Aborts when the request's credentials end, with a `RefusalError` as its reason. Throws where there are none. */
  abstract signalOf(request: object, options?: SignalOptions): AbortSignal;
  /** For `app.useGlobalGuards`. It tells `onVerdict` what the rule would do, and refuses nothing. */
  abstract observe(rule?: GuardRule<P, PlatformRequest>): CanActivate;
}

export function wardenOf(guard: NestGuard): Warden {
  // Its methods only: on Nest, rules go in decorators.
  return Object.assign(Object.create(Warden.prototype) as Warden, guard);
}
