import type { CanActivate } from '@nestjs/common';
import type { Principal, Rule, Verdict } from '@oauth-warden/core';
import type { GuardRule, SignalOptions } from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';
import { strategiesUsed, type NestGuard } from './guard';

/** The Express or Fastify request that `@Req()` injects. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in Nest's own getRequest()
export type PlatformRequest = any;

/** Inject this class to use the guard from a controller or a service. */
export abstract class Warden<P = Principal> {
  /** Checks the default credentials, and sends no response. A pass attaches the principal. Rejects if a lookup fails. */
  abstract check(
    request: object,
    rule?: Rule<P, PlatformRequest> & { optional?: false; open?: false },
  ): Promise<Verdict<P>>;
  /** With an optional or open rule, a pass may have no principal. */
  abstract check(
    request: object,
    rule: GuardRule<P, PlatformRequest> | undefined,
  ): Promise<Verdict<P | undefined>>;
  /** Returns the principal that the route's strategy found. Throws if there is none. */
  abstract principalOf(request: object): P;
  /**
   * Returns a signal that aborts, with a `RefusalError` as its reason, when the request's credentials expire or are
   * revoked. Throws if the request has no principal.
   */
  abstract signalOf(request: object, options?: SignalOptions): AbortSignal;
  /** Returns a guard for `app.useGlobalGuards` that reports to `onVerdict` what the rule would do, and refuses nothing. */
  abstract observe(rule?: GuardRule<P, PlatformRequest>): CanActivate;
}

/** Wraps the default guard as an injectable `Warden`. */
export function wardenOf(guard: NestGuard): Warden {
  function guardOf(request: object): NestGuard {
    const [first = guard, second] = strategiesUsed.get(request)?.values() ?? [];
    if (second)
      invalid(
        'this GraphQL request uses several strategies, so Warden cannot tell which principal you mean. Use @Caller().',
      );
    return first;
  }
  // Only the guard's methods are copied. It need not be callable, because Nest apps put rules in decorators.
  return Object.assign(Object.create(Warden.prototype) as Warden, guard, {
    principalOf: (request: object) => guardOf(request).principalOf(request),
    signalOf: (request: object, options?: SignalOptions) => guardOf(request).signalOf(request, options),
  });
}
