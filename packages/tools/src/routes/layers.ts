// Converts the middleware stacks of Express and Koa to one common form.
import { MARK, type GuardMark } from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';

/** A middleware or route handler. Guards carry a mark. */
export type Handler = ((...given: never[]) => unknown) & { [MARK]?: GuardMark };

interface Placed {
  /** The paths as the app wrote them. `undefined` stands for a path that cannot be read. */
  patterns: (string | undefined)[];
  /** Whether the layer matches every path. */
  isEverywhere: boolean;
  /**
   * Runs the framework's matcher. Returns the rest of the path for inner layers, or `undefined` if it does not
   * match.
   */
  match: (path: string) => string | undefined;
}

/** A route with its handlers. */
export interface RouteLayer extends Placed {
  kind: 'route';
  /** The handlers for each method. The `ALL` entry serves every method that has no entry of its own. */
  handlers: Map<string, Handler[]>;
  /** A handler with fewer parameters has no `next`. */
  middlewareLength: number;
}

/** A function that was mounted with `use`. */
export interface MiddlewareLayer extends Placed {
  kind: 'middleware';
  handler: Handler;
  /** Whether the middleware is known to send responses, as a mounted app does. */
  serves: boolean;
  /** A handler with fewer parameters has no `next`. */
  middlewareLength: number;
}

interface RouterLayer extends Placed {
  kind: 'router';
  layers: Layer[];
  /** Whether the router's middleware also runs for requests that match none of its routes. */
  runsForAll: boolean;
  /** Whether the router has `param` callbacks, which run before its layers and may call `next('router')`. */
  hasParamCallbacks?: boolean;
}

/** One entry of a middleware stack. */
export type Layer = RouteLayer | MiddlewareLayer | RouterLayer;

const EVERYWHERE: Placed = { patterns: [''], isEverywhere: true, match: (path) => path };

/** Returns a guard's mark, or `undefined` for any other handler. */
export const markOf = (handler: Handler): GuardMark | undefined => handler[MARK];

// `all()` registers every method that Node knows. No app lists this many by hand.
const MANY_METHODS = 20;

function byMethod(methods: string[], handlersOf: (method: string) => Handler[]): Map<string, Handler[]> {
  const entries = methods.map((method): [string, Handler[]] => [method.toUpperCase(), handlersOf(method)]);
  const first = entries[0]?.[1] ?? [];
  const isAll =
    entries.length > MANY_METHODS &&
    entries.every(([, each]) => each.length === first.length && each.every((one, at) => one === first[at]));
  return new Map(isAll ? [['ALL', first]] : entries);
}

interface ExpressLayer {
  handle: Handler & { __original?: Handler; params?: object };
  route?: {
    path: unknown;
    methods: Record<string, boolean>;
    stack: { method?: string; handle: Handler }[];
  };
  /** Older releases return `true`, and store the matched text in `path`. */
  match(path: string): boolean | { path: string };
  path?: string;
  /** Express 5. Its first releases keep no `rawPath`. */
  slash?: boolean;
  rawPath?: unknown;
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean };
  keys?: { name: string | number }[];
}

interface Stacked {
  stack?: unknown;
  lazyrouter?: unknown;
  _router?: Stacked;
  router?: Stacked;
}

const SERVERS = ['mounted_app', 'serveStatic'];

/** Returns the layers of an Express app or router, or `undefined` for anything else. */
export function expressLayers(app: unknown): Layer[] | undefined {
  if (typeof app !== 'function' || !('route' in app)) return undefined;
  const given = app as Stacked;
  // Express 4 throws when `app.router` is read.
  const { stack } = given.lazyrouter ? (given._router ?? { stack: [] }) : (given.router ?? given);
  return Array.isArray(stack) ? (stack as ExpressLayer[]).map(fromExpressLayer) : undefined;
}

/** Whether Express treats the function as an error handler. */
export const isForErrors = (handler: Handler): boolean => handler.length > 3;

function fromExpressLayer(layer: ExpressLayer): Layer {
  const { route } = layer;
  // OpenTelemetry wraps each layer's function, which hides its mark, its name and its parameters.
  const handle: ExpressLayer['handle'] = layer.handle.__original ?? layer.handle;
  const match = (path: string): string | undefined => restOf(layer, path);
  if (route) {
    const methods = Object.keys(route.methods).map((name) => (name === '_all' ? 'all' : name));
    const handlers = byMethod(methods, (name) =>
      route.stack.filter(({ method = name }) => method === name).map((each) => each.handle),
    );
    const patterns = textsOf(route.path);
    return { kind: 'route', patterns, isEverywhere: false, match, handlers, middlewareLength: 3 };
  }

  const isEverywhere = (layer.slash ?? layer.regexp?.fast_slash) === true;
  const placed = { patterns: isEverywhere ? [''] : mountPatterns(layer), isEverywhere, match };
  const layers = expressLayers(handle);
  const hasParamCallbacks = Object.keys(handle.params ?? {}).length > 0;
  if (layers) return { ...placed, kind: 'router', layers, runsForAll: true, hasParamCallbacks };
  const serves = SERVERS.includes(handle.name) || (!isEverywhere && handle.length < 3);
  return { ...placed, kind: 'middleware', handler: handle, serves, middlewareLength: 3 };
}

function restOf(layer: ExpressLayer, path: string): string | undefined {
  // Matching stores its result on the layer, so it runs on a copy.
  const copy = Object.create(layer) as ExpressLayer;
  const found = copy.match(path);
  const matched = found && (found === true ? copy : found).path;
  if (typeof matched !== 'string' || !path.startsWith(matched)) return undefined;
  const rest = path.slice(matched.length) || '/';
  return rest.startsWith('/') ? rest : undefined;
}

function textsOf(path: unknown): (string | undefined)[] {
  return [path].flat(Infinity).map((each) => (typeof each === 'string' ? each : undefined));
}

/** Recovers a mount's paths. Express 4 keeps only the regular expression that it compiled from them. */
function mountPatterns({ rawPath, regexp, keys = [] }: ExpressLayer): (string | undefined)[] {
  if (!regexp) return textsOf(rawPath).map((each) => each?.replace(/\/$/, ''));
  const names = keys.map(({ name }) => name);
  return regexp.source.split(/(?<=\$\))\|(?=\^)/).map((source) => {
    const path = /^\^(.*)\\\/\?\(\?=\\\/\|\$\)$/
      .exec(source)?.[1]
      ?.replaceAll(String.raw`(?:\/([^/]+?))`, () => `\\/:${names.shift() ?? ''}`);
    return path !== undefined && /^(?:\\[/.]|[\w:~@%-])*$/.test(path) ? path.replaceAll('\\', '') : undefined;
  });
}

interface KoaLayer {
  path: unknown;
  methods: string[];
  stack: Handler[];
  match(path: string): boolean;
}

interface KoaRouter {
  stack: KoaLayer[];
  exclusive?: unknown;
}

// koa-mount and koa-compose hide their middleware in closures, so only their source text identifies them.
const HOLDS_MIDDLEWARE = /\.mountPath = |next\(\) called multiple times/;

// The text of `router.allowedMethods()`, which is often an app's last middleware and serves no data.
const ALLOWED_METHODS = /\.matched\b[^]*\bimplemented(?:Methods)?\.(?:includes|indexOf)\(/;

// What versions 12 to 15 of @koa/router put after the prefix for a `use` without a path.
const TO_THE_END = /(?:\(\?:\\\/\|\$\)|\{\/\*rest\}|\(\[\^\/\]\*\))$/;

// OpenTelemetry's Koa wrappers keep no reference to the middleware that they call.
const TRACED = /\bmiddlewareLayer\(context, next\)/;
const CANNOT_TELL =
  "routes cannot be listed, because instrumentation such as OpenTelemetry's has wrapped the Koa middleware and hides the guards. Run this check in a process without it.";

/** Returns the layers of a Koa app or an @koa/router, or `undefined` for anything else. */
export function koaLayers(app: unknown): Layer[] | undefined {
  const { middleware, stack, routes, use } = Object(app) as Record<string, unknown>;
  if (Array.isArray(middleware) && '__wrapped' in Object(use)) invalid(CANNOT_TELL);
  if (Array.isArray(middleware)) return (middleware as Handler[]).flatMap(fromKoaMiddleware);
  return Array.isArray(stack) && typeof routes === 'function' ? [fromKoaRouter(app as KoaRouter)] : undefined;
}

function fromKoaMiddleware(handler: Handler & { router?: KoaRouter }): Layer | [] {
  if (handler.router) return fromKoaRouter(handler.router);
  const text = String(handler);
  if (ALLOWED_METHODS.test(text)) return [];
  return koaMiddleware(EVERYWHERE, handler, HOLDS_MIDDLEWARE.test(text));
}

function koaMiddleware(placed: Placed, handler: Handler, serves: boolean): Layer {
  return { ...placed, kind: 'middleware', handler, serves, middlewareLength: 2 };
}

function fromKoaRouter({ stack, exclusive }: KoaRouter): Layer {
  const alone = (layers: Layer[]): Layer => ({ ...EVERYWHERE, kind: 'router', layers, runsForAll: false });
  const layers = stack.flatMap(fromKoaLayer);
  // An exclusive router runs one layer only, and so none of its middleware.
  return alone(exclusive ? layers.map((layer) => alone([layer])) : layers);
}

function fromKoaLayer(layer: KoaLayer): Layer[] {
  const { path, methods, stack } = layer;
  if (stack.some((handler) => TRACED.test(String(handler)))) invalid(CANNOT_TELL);
  const pattern = typeof path === 'string' ? path : undefined;
  const match = (asked: string): string | undefined => (layer.match(asked) ? asked : undefined);
  if (methods.length > 0) {
    const isHeadImplied = methods.includes('GET');
    const named = methods.filter((method) => method !== 'HEAD' || !isHeadImplied);
    const handlers = byMethod(named, () => stack);
    const patterns = [pattern];
    return [{ kind: 'route', patterns, isEverywhere: false, match, handlers, middlewareLength: 2 }];
  }
  const patterns = [pattern?.replace(TO_THE_END, '')];
  const placed = { patterns, isEverywhere: patterns[0] === '', match };
  return stack.map((handler) => koaMiddleware(placed, handler, false));
}
