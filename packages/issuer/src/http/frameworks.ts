import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BodyNeeds, RequestReader } from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';
import {
  describeRequest,
  headersOf,
  readBody,
  responseOf,
  urlOf,
} from '@oauth-warden/fetch/internal/frameworks';
import {
  express,
  keepBodies,
  koa,
  nodeAdapter,
  type KoaContext,
} from '@oauth-warden/node/internal/frameworks';
import { MOST_BODY_BYTES, type BodySource } from './call';
import type { IssuerReply } from './reply';
import type { Handler, Router } from './router';

/** Returns what the endpoints need to know about a body that a parser reads before them. */
export function bodyNeedsOf(takesBodyHashes: boolean): BodyNeeds {
  const hashes = takesBodyHashes ? ['sha1', 'sha256', 'sha512'] : [];
  return { formBytes: MOST_BODY_BYTES, hashes, hashedBodyBytes: MOST_BODY_BYTES };
}

/** Reads a framework's request as the guard does, so a body parser may be mounted before or after the issuer. */
function handleIncoming<Native extends object>(
  handler: Handler,
  adapter: RequestReader<Native> & { identity(native: Native): IncomingMessage },
  native: Native,
): Promise<IssuerReply> {
  const headers = adapter.headers(native);
  const request = adapter.describe(native, headers);
  const source: BodySource = {
    async readBody(limit) {
      const body = await adapter.readBody(native, limit, headers);
      // Node discards a body that nobody reads, so that the client gets the response. Do the same past the limit.
      if (!body) adapter.identity(native).resume();
      return body;
    },
    keptDigest: (algorithm) => adapter.keptDigest?.(native, algorithm),
  };
  // Endpoints use the method that was sent, even if middleware has overridden it.
  return handler({ ...request, method: request.originalMethod ?? request.method, native }, source);
}

function setHeaders(res: ServerResponse, headers: IssuerReply['headers']): void {
  for (const [name, value] of Object.entries(headers)) {
    // The app's own CORS middleware takes precedence, because `*` does not allow requests with credentials.
    if (name.startsWith('access-control-') && res.hasHeader(name)) continue;
    // Browsers enforce every Content-Security-Policy header, so the app's own is kept next to ours.
    const earlier = name === 'content-security-policy' ? res.getHeader(name) : undefined;
    res.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }
}

export type ExpressMiddleware = (
  req: IncomingMessage,
  res: ServerResponse,
  next: (error?: unknown) => void,
) => void;

const EXPRESS = nodeAdapter(express, 'Put issuer.express() before the body parser.');

export function expressMiddleware(router: Router, needs: BodyNeeds | undefined): ExpressMiddleware {
  keepBodies(needs);
  return function oauthWardenIssuer(req, res, next) {
    const handler = router(express.target(req));
    if (!handler) return next();
    handleIncoming(handler, EXPRESS, req)
      .then(({ status, headers, body }) => {
        // Other middleware, such as a timeout, has already responded.
        if (res.headersSent) return;
        setHeaders(res, headers);
        res.statusCode = status;
        res.end(body);
      })
      .catch(next);
  };
}

export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown>;

const KOA = nodeAdapter(koa, 'Put issuer.koa() before the body parser.');

export function koaMiddleware(router: Router, needs: BodyNeeds | undefined): KoaMiddleware {
  keepBodies(needs);
  return async function oauthWardenIssuer(ctx, next) {
    const handler = router(ctx.originalUrl);
    if (!handler) return next();
    const { status, headers, body } = await handleIncoming(handler, KOA, ctx);
    if (ctx.res.headersSent) return undefined;
    ctx.status = status;
    ctx.body = body;
    setHeaders(ctx.res, headers);
    return undefined;
  };
}

export async function handleFetch(router: Router, request: Request): Promise<Response | undefined> {
  // `instanceof` would fail, because some servers have their own Request class.
  if (typeof (request as Partial<Request> | undefined)?.clone !== 'function')
    invalid("issuer.fetch takes the Fetch API's Request. In Hono that is c.req.raw.");
  const handler = router(urlOf(request).pathname);
  if (!handler) return undefined;
  // `publicUrl` keeps the target a path, which the pages need for their links.
  const described = describeRequest(request, headersOf(request), { publicUrl: true });
  const source: BodySource = {
    readBody: (limit) => readBody(request, limit, 'Call issuer.fetch before the body is read.'),
  };
  return responseOf(await handler({ ...described, native: request }, source));
}
