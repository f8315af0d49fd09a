import type { IncomingMessage, ServerResponse } from 'node:http';
import { invalid } from '@oauth-warden/core/internal/checks';
import type { BodyNeeds, Connection, Host } from '@oauth-warden/core/internal/hosts';
import { describeRequest, FETCH_CONNECTION, responseOf, urlOf } from '@oauth-warden/fetch/internal/issuer';
import {
  express,
  hostOf,
  keepBodies,
  koa,
  type ExpressRequest,
  type KoaContext,
} from '@oauth-warden/node/internal/frameworks';
import { MOST_BODY_BYTES } from './call';
import type { IssuerReply } from './reply';
import type { Handler, Router } from './router';

/** What the endpoints may ask about a body that a parser has read before them. */
export function bodyNeedsOf(takesBodyHashes: boolean): BodyNeeds {
  const hashes = takesBodyHashes ? ['sha1', 'sha256', 'sha512'] : [];
  return { formBytes: MOST_BODY_BYTES, hashes, hashedBodyBytes: MOST_BODY_BYTES };
}

/** Reads a framework's request the way that the guard does, so a body parser may come before or after. */
function answerIncoming<Native>(handler: Handler, host: Host<Native>, native: Native): Promise<IssuerReply> {
  const request = host.describe(native);
  // An endpoint goes by the method that was sent, whatever middleware has made of it.
  return handler(
    { ...request, method: request.originalMethod ?? request.method, native },
    host.connect(native),
  );
}

function setHeaders(res: ServerResponse, headers: IssuerReply['headers']): void {
  for (const [name, value] of Object.entries(headers)) {
    // Browsers enforce each policy, so the app's own stays in force beside ours.
    const earlier = name === 'content-security-policy' ? res.getHeader(name) : undefined;
    res.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }
}

export type ExpressMiddleware = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

const EXPRESS = hostOf(express, 'Put issuer.express() before the body parser.');

export function expressMiddleware(router: Router, needs: BodyNeeds | undefined): ExpressMiddleware {
  keepBodies(needs);
  return function oauthWardenIssuer(incoming, res, next) {
    const req = incoming as ExpressRequest;
    const handler = router(req.originalUrl);
    if (!handler) return next();
    answerIncoming(handler, EXPRESS, req)
      .then(({ status, headers, body }) => {
        // Something else, such as a timeout, has answered in the meantime.
        if (res.headersSent) return;
        setHeaders(res, headers);
        res.statusCode = status;
        res.end(body);
      })
      .catch(next);
  };
}

export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown>;

const KOA = hostOf(koa, 'Put issuer.koa() before the body parser.');

export function koaMiddleware(router: Router, needs: BodyNeeds | undefined): KoaMiddleware {
  keepBodies(needs);
  return async function oauthWardenIssuer(ctx, next) {
    const handler = router(ctx.originalUrl);
    if (!handler) return next();
    const { status, headers, body } = await answerIncoming(handler, KOA, ctx);
    if (ctx.res.headersSent) return undefined;
    ctx.status = status;
    ctx.body = body;
    setHeaders(ctx.res, headers);
    return undefined;
  };
}

const FETCH: Connection = {
  ...FETCH_CONNECTION,
  async readBody(request, limit) {
    const body = await FETCH_CONNECTION.readBody(request, limit);
    return body?.fidelity === 'gone' ? { ...body, fix: 'Call issuer.fetch before the body is read.' } : body;
  },
};

export async function answerFetch(router: Router, request: Request): Promise<Response | undefined> {
  // Not `instanceof`: servers bring classes of their own.
  if (typeof (request as Partial<Request> | undefined)?.clone !== 'function')
    invalid("issuer.fetch takes the Fetch API's Request. In Hono that is c.req.raw.");
  const handler = router(urlOf(request).pathname);
  // The target is always a path, since pages make links of it.
  return handler && responseOf(await handler({ ...describeRequest(request, true), native: request }, FETCH));
}
