import type { GuardedRequest, Principal, Rule } from '@oauth-warden/core';
import type { GuardRule } from '@oauth-warden/core/internal/hosts';

/** Answers the request itself, or with what `next` answers. It rejects where a lookup or `next` fails. */
export type FetchMiddleware<Arguments extends unknown[] = []> = (
  request: Request,
  next: (...given: Arguments) => Response | PromiseLike<Response>,
) => Promise<Response>;

type Strict<P> = Rule<P, Request> & { optional?: false };

export interface Guard<P = Principal> {
  (
    rule?: Strict<P> | ((request: GuardedRequest<Request>) => Strict<P> | PromiseLike<Strict<P>>),
  ): FetchMiddleware<[principal: P]>;
  /** A rule that is, or may be, optional passes requests that have no principal. */
  (rule: GuardRule<P, Request>): FetchMiddleware<[principal: P | undefined]>;
  /** Tells `onVerdict` what the guard would do, and lets the request go on untouched. */
  observe(rule?: GuardRule<P, Request>): FetchMiddleware;
  /** The principal that this guard has found in the request. Throws where there is none. */
  principalOf(request: Request): P;
}
