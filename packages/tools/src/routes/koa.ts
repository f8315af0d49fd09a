import { byMethod, EVERYWHERE, type Handler, type Layer } from './layer';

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

// koa-mount and koa-compose hold their middleware in closures. Only their text shows what they are.
const HOLDS_MIDDLEWARE = /\.mountPath = |next\(\) called multiple times/;

// What @koa/router puts after the prefix for a `use` without a path.
const TO_THE_END = /(?:\(\?:\\\/\|\$\)|\{\/\*rest\})$/;

/** Nothing for what is neither an app of Koa nor an @koa/router. */
export function koaLayers(app: unknown): Layer[] | undefined {
  const { middleware, stack, routes } = Object(app) as Record<string, unknown>;
  if (Array.isArray(middleware)) return (middleware as Handler[]).map(appLayerOf);
  return Array.isArray(stack) && typeof routes === 'function' ? [routerOf(app as KoaRouter)] : undefined;
}

function appLayerOf(handler: Handler & { router?: KoaRouter }): Layer {
  if (handler.router) return routerOf(handler.router);
  return { ...EVERYWHERE, kind: 'middleware', handler, serves: HOLDS_MIDDLEWARE.test(String(handler)) };
}

function routerOf({ stack, exclusive }: KoaRouter): Layer {
  const layers = stack.flatMap(layersOf);
  const alone = (inner: Layer[]): Layer => ({
    ...EVERYWHERE,
    kind: 'router',
    layers: inner,
    runsForAll: false,
  });
  // An exclusive router runs one layer only, and so none of its middleware.
  return alone(exclusive ? layers.map((layer) => alone([layer])) : layers);
}

function layersOf(layer: KoaLayer): Layer[] {
  const { path, methods, stack } = layer;
  const pattern = typeof path === 'string' ? path : undefined;
  const match = (asked: string): string | undefined => (layer.match(asked) ? asked : undefined);
  if (methods.length > 0) {
    const isHeadImplied = methods.includes('GET');
    const named = methods.filter((method) => method !== 'HEAD' || !isHeadImplied);
    const handlers = byMethod(named, () => stack);
    return [
      { kind: 'route', patterns: [pattern], isEverywhere: false, match, handlers, middlewareLength: 2 },
    ];
  }
  const patterns = [pattern?.replace(TO_THE_END, '')];
  const isEverywhere = patterns[0] === '';
  return stack.map((handler) => ({
    kind: 'middleware',
    patterns,
    isEverywhere,
    match,
    handler,
    serves: false,
  }));
}
