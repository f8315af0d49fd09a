import type { Principal, Rule, Verdict } from '@oauth-warden/core';
import { isPending } from '@oauth-warden/core/internal/checks';
import {
  createGate,
  type BearerOption,
  type GuardOptions,
  type PrincipalFrom,
} from '@oauth-warden/core/internal/hosts';
import { express, hostOf, setReplyHeaders } from '@oauth-warden/node/internal/frameworks';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import type { Guard } from './types';

const FIX =
  'Put guard() before the body parser, or give the parser { verify: (req, res, bytes) => { req.rawBody = bytes; } }.';

export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Request> = BearerOption<Request>,
>(options: GuardOptions<User, Data, Request, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  const gate = createGate(options as GuardOptions, hostOf(express, FIX));

  function apply(
    verdict: Verdict<Principal | undefined>,
    req: Request,
    res: Response,
    next: NextFunction,
  ): void {
    if (!verdict.ok) {
      const error = gate.errorFor(verdict);
      if (error) return next(error);
    }
    // Something else, such as a timeout, has answered while a lookup was under way.
    if (res.headersSent && !verdict.ok) return;
    if (verdict.headers) setReplyHeaders(res, verdict.headers);
    if (!verdict.ok) return void res.status(verdict.status).end(verdict.body);

    const { principal } = verdict;
    if (principal) req.oauth = principal;
    if (principal?.user !== undefined) (req as { user?: unknown }).user = principal.user;
    next();
  }

  function guard(rule?: Rule): RequestHandler {
    const check = gate.checkFor(rule);
    return function oauthWarden(req: Request, res: Response, next: NextFunction): void {
      let verdict;
      try {
        verdict = check(req);
      } catch (error) {
        return next(error);
      }
      if (!isPending(verdict)) return apply(verdict, req, res, next);
      verdict.then((settled) => apply(settled, req, res, next), next);
    };
  }

  const principalOf = (req: Request): Principal => gate.principalOf(req);
  return Object.assign(guard, { principalOf }) as unknown as Guard<PrincipalFrom<User, Data, Bearer>>;
}
