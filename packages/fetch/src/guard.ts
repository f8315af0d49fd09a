import type { Principal } from '@oauth-warden/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import {
  createGate,
  guardOf,
  type BearerOption,
  type GuardOptions,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import { onClose, stopWatching, watchedToItsEnd } from './closing';
import { FETCH_CONNECTION } from './connection';
import { describeRequest, headersOf } from './request';
import { responseOf, withHeaders } from './response';
import type { FetchMiddleware, Guard } from './types';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = createGate<Request>(options as GuardOptions, {
    identity: checkRequest,
    headersOf,
    describe: (request, headers) => describeRequest(request, options.publicUrl !== undefined, headers),
    connect: () => FETCH_CONNECTION,
    onClose: (request, stop) => onClose(request, request, stop),
  });

  return guardOf(gate, {
    misuse: { member: 'headers', fix: 'guard was given a request. Call it first: guard()(request, next).' },
    guarding: (check): FetchMiddleware<[principal: Principal | undefined]> =>
      async function oauthWarden(request, next) {
        const verdict = await check(request);
        if (!verdict.ok) {
          if (gate.throws) throw gate.errorOf(verdict);
          return responseOf(verdict);
        }
        try {
          const response = watchedToItsEnd(request, await next(verdict.principal));
          return verdict.headers ? withHeaders(response, verdict.headers) : response;
        } catch (error) {
          stopWatching(request);
          throw error;
        }
      },
    observing: (observe): FetchMiddleware =>
      async function oauthWardenObserver(request, next) {
        await observe(checkRequest(request));
        return next();
      },
  }) as Guard<PrincipalFrom<User, Data, Bearer>>;
}

/** Not `instanceof`: servers bring classes of their own. */
function checkRequest(request: Request): Request {
  if (typeof (request as Partial<Request> | undefined)?.clone === 'function') return request;
  return invalid("the guard takes the Fetch API's Request. In Hono that is c.req.raw.");
}
