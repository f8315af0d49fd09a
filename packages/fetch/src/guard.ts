import type { Principal } from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import {
  createGate,
  type BearerOption,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import { FETCH_CONNECTION } from './connection';
import { describeRequest } from './request';
import { responseOf, withHeaders } from './response';
import type { FetchMiddleware, Guard } from './types';

type AnyRule = GuardRule<Principal, Request>;

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = createGate<Request>(options as GuardOptions, {
    identity: (request) => request,
    describe: (request) => describeRequest(request, options.publicUrl !== undefined),
    connect: () => FETCH_CONNECTION,
  });

  function guard(rule?: AnyRule): FetchMiddleware<[principal: Principal | undefined]> {
    if ('headers' in Object(rule))
      invalid('guard was given a request. Call it first: guard()(request, next).');
    const check = gate.checkFor(rule);
    return async function oauthWarden(request, next) {
      const verdict = await check(checkRequest(request));
      if (!verdict.ok) {
        const error = gate.errorFor(verdict);
        if (error) throw error;
        return responseOf(verdict);
      }
      const response = await next(verdict.principal);
      return verdict.headers ? withHeaders(response, verdict.headers) : response;
    };
  }

  function observe(rule?: AnyRule): FetchMiddleware {
    const observer = gate.observerFor(rule);
    return async function oauthWardenObserver(request, next) {
      await observer(checkRequest(request));
      return next();
    };
  }

  const principalOf = (request: Request): Principal => gate.principalOf(request);
  return Object.assign(guard, { observe, principalOf }) as unknown as Guard<
    PrincipalFrom<User, Data, Bearer>
  >;
}

/** Not `instanceof`: servers bring classes of their own. */
function checkRequest(request: Request): Request {
  if (typeof (request as Partial<Request> | undefined)?.clone === 'function') return request;
  return invalid("the guard takes the Fetch API's Request. In Hono that is c.req.raw.");
}
