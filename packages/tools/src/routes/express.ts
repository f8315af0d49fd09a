import { byMethod, type Handler, type Layer } from './layer';

interface ExpressLayer {
  handle: Handler;
  route?: {
    path: unknown;
    methods: Record<string, boolean>;
    stack: { method?: string; handle: Handler }[];
  };
  /** Older releases answer `true`, and note what they have matched in `path`. */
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

/** Nothing for what is neither an app nor a router of Express. */
export function expressLayers(app: unknown): Layer[] | undefined {
  if (typeof app !== 'function' || !('route' in app)) return undefined;
  const given = app as Stacked;
  // Express 4 throws when its app is asked for `router`.
  const { stack } = given.lazyrouter ? (given._router ?? { stack: [] }) : (given.router ?? given);
  return Array.isArray(stack) ? (stack as ExpressLayer[]).flatMap(layerOf) : undefined;
}

const isForErrors = (handler: Handler): boolean => handler.length > 3;

function layerOf(layer: ExpressLayer): Layer | [] {
  const { route, handle } = layer;
  const match = (path: string): string | undefined => restOf(layer, path);
  if (route) {
    const methods = Object.keys(route.methods).map((name) => (name === '_all' ? 'all' : name));
    const handlers = byMethod(methods, (name) =>
      route.stack
        .filter(({ method = name, handle }) => method === name && !isForErrors(handle))
        .map((each) => each.handle),
    );
    const patterns = textsOf(route.path);
    return { kind: 'route', patterns, isEverywhere: false, match, handlers, middlewareLength: 3 };
  }
  if (isForErrors(handle)) return [];

  const isEverywhere = (layer.slash ?? layer.regexp?.fast_slash) === true;
  const placed = { patterns: isEverywhere ? [''] : mountPatterns(layer), isEverywhere, match };
  const layers = expressLayers(handle);
  if (layers) return { ...placed, kind: 'router', layers, runsForAll: true };
  const serves = SERVERS.includes(handle.name) || (!isEverywhere && handle.length < 3);
  return { ...placed, kind: 'middleware', handler: handle, serves };
}

function restOf(layer: ExpressLayer, path: string): string | undefined {
  // On a copy, since a layer notes what it has matched.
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

/** Express 4 keeps only the expression that it has made of a mount's path. */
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
