import type { GuardedRequest, Principal, Rule } from '@oauth-warden/core';
import {
  createGuardWith,
  createResourceMetadata,
  type BearerOption,
  type Check,
  type GuardMethods,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
  type Refusals,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';
import { readBody } from './body';
import { describeRequest, headersOf, urlOf } from './request';
import { onClose, responseOf, stopWatching, watchedToItsEnd, withHeaders } from './response';

/** Returns a refusal, or the response of `next`. Rejects if a lookup or `next` fails. */
export type FetchMiddleware<Arguments extends unknown[] = []> = (
  request: Request,
  next: (...given: Arguments) => Response | PromiseLike<Response>,
) => Promise<Response>;

type Strict<P> = Rule<P, Request> & { optional?: false; open?: false };

/** What `createGuard` returns. Call it with a rule to protect a route. */
export interface Guard<P = Principal> extends GuardMethods<P, Request> {
  /** Protects a route. Without a rule, any valid credentials pass. */
  (
    rule?: Strict<P> | ((request: GuardedRequest<Request>) => Strict<P> | PromiseLike<Strict<P>>),
  ): FetchMiddleware<[principal: P]>;
  /** A rule that is, or may be, optional or open passes requests that have no principal. */
  (rule: GuardRule<P, Request>): FetchMiddleware<[principal: P | undefined]>;
  /** Reports to `onVerdict` what the guard would do, and lets every request continue unchanged. */
  observe(rule?: GuardRule<P, Request>): FetchMiddleware;
}

/** Creates a guard for the Fetch API. Call the guard with a rule to get middleware. Throws if an option is invalid. */
export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  return createGuardWith(options, {
    identity: checkRequest,
    headers: headersOf,
    describe: (request, headers) => describeRequest(request, headers, options),
    readBody: (request, limit) => readBody(request, limit),
    onClose: (request, listener) => onClose(request, request, listener),
    middleware,
    misuse: { property: 'headers', fix: 'guard received a request. Call it first: guard()(request, next).' },
  });
}

function middleware<P>(check: Check<Request, P>, refusals: Refusals): FetchMiddleware<[principal: P]> {
  return async function oauthWarden(request, next) {
    const verdict = await check(request);
    if (!verdict.ok) {
      if (refusals.throws) throw refusals.toError(verdict);
      return responseOf(verdict);
    }
    try {
      const response = watchedToItsEnd(request, await next(verdict.principal));
      return verdict.headers ? withHeaders(response, verdict.headers) : response;
    } catch (error) {
      stopWatching(request);
      throw error;
    }
  };
}

/** `instanceof` would fail, because servers bring their own `Request` classes. */
function checkRequest(request: Request): Request {
  if (typeof (request as Partial<Request> | undefined)?.clone === 'function') return request;
  return invalid("the guard takes the Fetch API's Request. In Hono that is c.req.raw.");
}

/** Serves the protected resource metadata (RFC 9728). Pass its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): FetchMiddleware & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: FetchMiddleware = async (request, next) => {
    const reply = metadata.responseFor(request.method, urlOf(request).pathname);
    return reply ? responseOf(reply) : next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
