import type { GuardedRequest, Principal, Rule } from '@oauth-warden/core';
import type { GuardMethods, GuardRule } from '@oauth-warden/core/internal/hosts';

/** Answers the request itself, or with what `next` answers. It rejects where a lookup or `next` fails. */
export type FetchMiddleware<Arguments extends unknown[] = []> = (
  request: Request,
  next: (...given: Arguments) => Response | PromiseLike<Response>,
) => Promise<Response>;

type Strict<P> = Rule<P, Request> & { optional?: false; open?: false };

export interface Guard<P = Principal> extends GuardMethods<P, Request> {
  (
    rule?: Strict<P> | ((request: GuardedRequest<Request>) => Strict<P> | PromiseLike<Strict<P>>),
  ): FetchMiddleware<[principal: P]>;
  /** A rule that is, or may be, optional or open passes requests that have no principal. */
  (rule: GuardRule<P, Request>): FetchMiddleware<[principal: P | undefined]>;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, Request>): FetchMiddleware;
}
