// `(req, res, next)`, as Express, Connect and a bare server call it.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Refusal, Verdict } from '@oauth-warden/core';
import type { Adapter, Gate } from '@oauth-warden/core/internal/hosts';
import { handBack } from './body/hand-back';
import { handBackAlone } from './checking';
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

interface MiddlewareAdapter<Req> extends Adapter<Req> {
  guarding: (...given: Parameters<Adapter<Req>['guarding']>) => Middleware<Req>;
  observing: (...given: Parameters<Adapter<Req>['observing']>) => Middleware<Req>;
}

export function middlewareAdapter<Req extends IncomingMessage>(gate: Gate<Req>): MiddlewareAdapter<Req> {
  function apply(verdict: Verdict<unknown>, res: ServerResponse, next: Next): unknown {
    if (verdict.ok) {
      if (verdict.headers) setReplyHeaders(res, verdict.headers);
      return next();
    }
    if (gate.throws) throw gate.errorOf(verdict);
    sendReply(res, verdict);
    return undefined;
  }

  return {
    guarding: (check) =>
      function oauthWarden(req, res, next) {
        proceed(
          res,
          next,
          () => handBack(req, res, check(req)),
          (verdict) => apply(verdict, res, next),
        );
      },
    observing: (observe) =>
      function oauthWardenObserver(req, res, next) {
        proceed(
          res,
          next,
          () => handBack(req, res, observe(req)),
          () => next(),
        );
      },
    checking: handBackAlone,
  };
}

export function sendReply(res: ServerResponse, { status, headers, body }: Reply): void {
  // Something else, such as a timeout, has answered while a lookup was under way.
  if (res.headersSent) return;
  setReplyHeaders(res, headers);
  res.statusCode = status;
  res.end(body);
}
