// `(req, res, next)`, as Express, Connect and a bare server call it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Principal, Refusal, Verdict } from '@oauth-warden/core';
import type { Gate, GuardRule } from '@oauth-warden/core/internal/hosts';
import { handBack } from './body/hand-back';
import { proceed, type Next } from './proceed';
import { setReplyHeaders } from './reply-headers';

export type Middleware<Req> = (req: Req, res: ServerResponse, next: Next) => void;

/** `next` gets an error where a lookup has failed. The request has then not passed. */
export type NodeMiddleware = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

export type Reply = Pick<Refusal, 'status' | 'headers' | 'body'>;

export function guarding<Req extends IncomingMessage>(
  gate: Gate<Req>,
  rule: GuardRule<Principal, Req> | undefined,
): Middleware<Req> {
  const check = gate.checkFor(rule);

  function apply(
    verdict: Verdict<Principal | undefined>,
    req: Req,
    res: ServerResponse,
    next: Next,
  ): unknown {
    if (!verdict.ok) {
      const error = gate.errorFor(verdict);
      if (error) throw error;
      sendReply(res, verdict);
      return undefined;
    }
    if (verdict.headers) setReplyHeaders(res, verdict.headers);
    if (verdict.principal) attach(req, verdict.principal);
    return next();
  }

  return function oauthWarden(req, res, next) {
    proceed(
      res,
      next,
      () => handBack(req, res, check(req)),
      (verdict) => apply(verdict, req, res, next),
    );
  };
}

export function observing<Req extends IncomingMessage>(
  gate: Gate<Req>,
  rule: GuardRule<Principal, Req> | undefined,
): Middleware<Req> {
  const observe = gate.observerFor(rule);
  return function oauthWardenObserver(req, res, next) {
    proceed(
      res,
      next,
      () => handBack(req, res, observe(req)),
      () => next(),
    );
  };
}

export function attach(request: object, principal: Principal): void {
  (request as { oauth?: Principal }).oauth = principal;
  // An app may have made `user` a getter of its own.
  if (principal.user !== undefined) Reflect.set(request, 'user', principal.user);
}

export function sendReply(res: ServerResponse, { status, headers, body }: Reply): void {
  // Something else, such as a timeout, has answered while a lookup was under way.
  if (res.headersSent) return;
  setReplyHeaders(res, headers);
  res.statusCode = status;
  res.end(body);
}
