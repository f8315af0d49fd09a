import type { GuardedRequest, Principal, Rule } from '@oauth-warden/core';
import {
  createGuardWith,
  createResourceMetadata,
  type BearerOption,
  type Body,
  type Check,
  type GuardMethods,
  type GuardOptions,
  type GuardRule,
  type PrincipalFrom,
  type Refusals,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';
import {
  describeRequest,
  headersOf,
  readBody,
  responseOf,
  stopWatching,
  urlOf,
} from '@oauth-warden/fetch/internal/frameworks';
import type { Context, MiddlewareHandler } from 'hono';
import { onEnd, passOn, respondOn } from './response';

declare module 'hono' {
  interface ContextVariableMap {
    /** Set by oauth-warden's guard. */
    oauth: Principal;
  }
}

type Strict<P> = Rule<P, Context> & { optional?: false; open?: false };

/** What `createGuard` returns. Call it with a rule to protect a route. */
export interface Guard<P = Principal> extends GuardMethods<P, Context, Pick<Context, 'finalized'>> {
  /** Protects a route. Without a rule, any valid credentials pass. */
  (
    rule?: Strict<P> | ((request: GuardedRequest<Context>) => Strict<P> | PromiseLike<Strict<P>>),
  ): MiddlewareHandler<{ Variables: { oauth: P } }>;
  /** A rule that is, or may be, optional or open passes requests that have no principal. */
  (rule: GuardRule<P, Context>): MiddlewareHandler<{ Variables: { oauth: P | undefined } }>;
  /** Reports to `onVerdict` what the guard would do, and lets every request continue unchanged. */
  observe(rule?: GuardRule<P, Context>): MiddlewareHandler;
}

/** Creates a guard for Hono. Call the guard with a rule to get middleware. Throws if an option is invalid. */
export function createGuard<
  User = never,
  Data = never,
  Bearer extends BearerOption<Context> = BearerOption<Context>,
>(options: GuardOptions<User, Data, Context, Bearer>): Guard<PrincipalFrom<User, Data, Bearer>> {
  return createGuardWith(options, {
    // `c.req.raw` would not do, because middleware such as `bodyLimit()` replaces it.
    identity: (c) => ('finalized' in Object(c) ? c : invalid("the guard takes Hono's context, c.")),
    headers: (c) => headersOf(c.req.raw),
    describe: (c, headers) => ({ ...describeRequest(c.req.raw, headers, options), native: c }),
    readBody({ req }, limit) {
      if (!req.raw.bodyUsed) return readBody(req.raw, limit);
      return cachedBody(req).then((body) => (body.bytes.length > limit ? undefined : body));
    },
    attach: (c, name, value) => c.set<string>(name, value),
    isUpgraded: (c) => c.req.raw.headers.has('upgrade'),
    captureRoute,
    onClose: onEnd,
    middleware,
    misuse: { property: 'req', fix: 'guard was used as middleware. Call it first: app.use(guard()).' },
  });
}

/** `c.req.param` returns the parameters of whichever handler is running. */
function captureRoute(c: Context): () => Context {
  const { req } = c;
  const { routeIndex } = req;
  const params: Record<string, string> = req.param();
  const param = (name?: string): unknown => (name === undefined ? params : params[name]);
  return () => (req.routeIndex === routeIndex ? c : overriding(c, { req: overriding(req, { param }) }));
}

/** Hono's classes have private fields, so their methods must still be called on the original. */
function overriding<T extends object>(original: T, overrides: object): T {
  return new Proxy(original, {
    get(target, name) {
      const value: unknown = Reflect.get(Object.hasOwn(overrides, name) ? overrides : target, name);
      return typeof value === 'function' ? (value.bind(target) as unknown) : value;
    },
  });
}

function middleware(check: Check<Context>, refusals: Refusals): MiddlewareHandler {
  return async function oauthWarden(c, next) {
    const verdict = await check(c);
    if (!verdict.ok) {
      if (!refusals.throws) return respondOn(c, verdict);
      // Hono's default error handler sends what `getResponse` returns.
      throw Object.assign(refusals.toError(verdict), { getResponse: () => responseOf(verdict) });
    }
    try {
      await next();
    } catch (error) {
      stopWatching(c);
      throw error;
    }
    passOn(c, verdict.headers);
    return undefined;
  };
}

const FIX = 'Put guard() before whatever reads the body, or call c.req.arrayBuffer() before that.';

/** Returns what Hono has cached of a body that other middleware, such as a validator, has read before the guard. */
async function cachedBody(req: Context['req']): Promise<Body> {
  const { arrayBuffer, text } = req.bodyCache as { arrayBuffer?: unknown; text?: unknown };
  if (arrayBuffer) return { bytes: Buffer.from(await req.arrayBuffer()), fidelity: 'exact' };
  if (!text) return { bytes: Buffer.alloc(0), fidelity: 'gone', fix: FIX };

  // Decoding drops a byte order mark, and replaces what is not UTF-8.
  const bytes = Buffer.from(await req.text());
  const isExact =
    !bytes.includes('\uFFFD') && Number(req.header('content-length') ?? bytes.length) === bytes.length;
  return { bytes, fidelity: isExact ? 'exact' : 'doubtful', fix: FIX };
}

/** Serves the protected resource metadata (RFC 9728). Pass its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): MiddlewareHandler & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: MiddlewareHandler = async (c, next) => {
    const reply = metadata.responseFor(c.req.method, urlOf(c.req.raw).pathname);
    return reply ? respondOn(c, reply) : next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
