import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Verdict } from '@oauth-warden/core';
import {
  createResourceMetadata,
  describeWithoutCredentials,
  type Check,
  type PlainResponse,
  type Refusals,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
import { andThen, isPending, orElse, warn } from '@oauth-warden/core/internal/checks';
import { handBack } from './body/hand-back';
import { KEPT, type Keeping } from './body/keep';
import { plain } from './frameworks';
import { describeRequest } from './request';
import { sendResponse, setResponseHeaders } from './response';

// Middleware for the frameworks that pass a `next` callback: Express, Connect, Fastify and a bare server.

export type Next = (error?: unknown) => unknown;

/** `next` receives an error if a lookup has failed. The request has then not passed. */
export type NodeMiddleware = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

/** How a framework wraps Node's request and response. */
export interface Responder<Req, Res> {
  incoming: (req: Req) => IncomingMessage;
  outgoing: (res: Res) => ServerResponse;
  addHeaders: (res: Res, headers: Readonly<Record<string, string>>) => void;
  send: (res: Res, response: PlainResponse) => void;
}

export const NODE_RESPONDER: Responder<IncomingMessage, ServerResponse> = {
  incoming: (req) => req,
  outgoing: (res) => res,
  addHeaders: setResponseHeaders,
  send: sendResponse,
};

/**
 * These frameworks catch nothing once the guard has waited. So whatever is thrown, even by code that runs inside
 * `next`, goes to `next` as an error. The middleware itself never throws. If it has to wait, it returns a promise that
 * never rejects, so that a test can await it.
 */
export function callbackMiddleware<Req, Res>(
  check: Check<Req>,
  refusals: Refusals,
  { incoming, outgoing, addHeaders, send }: Responder<NoInfer<Req>, Res>,
): (req: Req, res: Res, next: Next) => unknown {
  function respond(verdict: Verdict<unknown>, res: Res, next: Next): unknown {
    if (verdict.ok) {
      if (verdict.headers) addHeaders(res, verdict.headers);
      return next();
    }
    if (refusals.throws) throw refusals.toError(verdict);
    send(res, verdict);
    return undefined;
  }

  return function oauthWarden(req, res, next) {
    try {
      const verdict = check(req);
      const done = isPending(verdict)
        ? andThen(handBack(incoming(req), outgoing(res), verdict), (settled) => respond(settled, res, next))
        : respond(verdict, res, next);
      if (isPending(done))
        return done.then(undefined, (error: unknown) => passError(error, outgoing(res), next));
    } catch (error) {
      passError(error, outgoing(res), next);
    }
    return undefined;
  };
}

function passError(thrown: unknown, res: ServerResponse, next: Next): void {
  // These frameworks take an error of `undefined` or `'route'` to mean "continue".
  const error =
    typeof thrown === 'object' && thrown !== null
      ? thrown
      : new Error('oauth-warden: something was thrown that is not an Error.', { cause: thrown });
  void orElse(
    () => next(error),
    (failure) => sendFailure(res, failure),
  );
}

/** Responds with 500 to an error that no handler of the app's can take. */
export function sendFailure(res: ServerResponse, error: unknown): void {
  warnOfFailure(res.req, error);
  if (!res.headersSent) res.writeHead(500, { 'content-length': 0 }).end();
  else if (!res.writableEnded) res.destroy();
}

export function warnOfFailure(req: IncomingMessage, error: unknown): void {
  const body = (req as Keeping)[KEPT]?.whole?.bytes;
  const reason = describeWithoutCredentials(error, () => ({
    ...describeRequest(plain, req, req.headers),
    body,
  }));
  warn(`A request failed with 500: ${reason}`);
}

/** Serves the protected resource metadata (RFC 9728). Pass its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): NodeMiddleware & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: NodeMiddleware = (req, res, next) => {
    const response = metadata.responseFor(req.method ?? '', plain.target(req));
    if (response) sendResponse(res, response);
    else next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
