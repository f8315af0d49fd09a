// Finds an app's routes, and the guards that run before each route. A layer is one entry of the framework's middleware
// stack. A mark is the property that identifies a middleware function as a guard.
import type { GuardMark } from '@oauth-warden/core/internal/adapters';
import {
  isForErrors,
  markOf,
  type Handler,
  type Layer,
  type MiddlewareLayer,
  type RouteLayer,
} from './layers';

/** A route, with the marks of the guards that run before it. */
export interface Found {
  method: string;
  path: string;
  marks: GuardMark[];
  /** The reason why `marks` may differ from the guards that really run. Undefined if there is no such reason. */
  doubt: string | undefined;
  samples: Samples;
  /** True if this entry is the last middleware of its stack and takes `next`, so it may never send a response. */
  mayServeNothing?: boolean;
}

/** The placeholder for a path that cannot be read, such as a regular expression. */
export const UNREADABLE = '/(pattern)';
/**
 * The placeholder path for a handler that is mounted without a path. It differs from `/*`, so that listing it in the
 * `open` option does not also declare other routes as open.
 */
export const UNMATCHED = '/(unmatched)';

const CAUGHT = 'an error handler after its guard may call next()';
const LEFT = "a request may leave the guard's router early, by next('router')";

const catches = (layer: Layer): boolean => layer.kind === 'middleware' && isForErrors(layer.handler);
const mayServe = (handler: Handler): boolean => !markOf(handler) && !isForErrors(handler);

/** Returns every route in these layers, including those of nested routers. */
export function routesIn(layers: Layer[]): Found[] {
  const served = layers.map(routesOf);
  const last = layers.findLast((layer) => !catches(layer));
  return layers.flatMap((layer, index) => {
    const later = (): Found[] => served.slice(index).flat();
    const own = layer.kind === 'middleware' ? hiddenIn(layer, later(), layer === last) : served[index];
    return (own ?? []).map((route) => behind(layers.slice(0, index), route));
  });
}

function routesOf(layer: Layer): Found[] {
  if (layer.kind === 'middleware') return [];
  if (layer.kind === 'route') {
    return layer.patterns.flatMap((pattern) =>
      [...layer.handlers]
        .filter(([, handlers]) => handlers.some(mayServe))
        .map(([method, handlers]) => ({
          method,
          path: pattern ?? UNREADABLE,
          samples: routeSamples(layer, pattern),
          ...ownGuards(layer, handlers),
        })),
    );
  }
  const inner = routesIn(layer.layers);
  return layer.patterns.flatMap((pattern) =>
    inner.map((route) => ({
      ...route,
      path: (pattern ?? UNREADABLE) + (route.path === '/' && pattern !== '' ? '' : route.path),
      samples: mountedSamples(layer, pattern, route.samples),
    })),
  );
}

/**
 * Finds the guards among a route's own handlers. Only guards before the handler that responds count. That is taken to
 * be the first handler without a `next` parameter, or else the last handler.
 */
function ownGuards({ middlewareLength }: RouteLayer, handlers: Handler[]): Pick<Found, 'marks' | 'doubt'> {
  const first = handlers.findIndex((each) => !markOf(each) && each.length < middlewareLength);
  const answersAt = first < 0 ? handlers.findLastIndex(mayServe) : first;
  const mayGoOn = handlers[answersAt]?.length === 0 && handlers.slice(answersAt).some(markOf);
  const before = handlers.slice(0, answersAt);
  const caughtUpTo = before.findLastIndex(isForErrors) + 1;
  const marks = before.slice(caughtUpTo).flatMap((each) => markOf(each) ?? []);
  if (before.slice(0, caughtUpTo).some(markOf)) return { marks, doubt: CAUGHT };
  return { marks, doubt: mayGoOn ? 'a function before its guard may answer' : undefined };
}

/**
 * Lists a middleware as a route if it may send a response itself. Middleware that is mounted on a path with no later
 * route is assumed to serve that path.
 */
function hiddenIn(layer: MiddlewareLayer, later: Found[], isLast: boolean): Found[] {
  const { handler, middlewareLength } = layer;
  if (!mayServe(handler)) return [];
  const mayServeNothing = handler.length === 0 || handler.length >= middlewareLength;
  if (layer.isEverywhere && !layer.serves && (isLast || !mayServeNothing)) {
    const doubt = 'a handler without a path may serve any request';
    return [{ method: 'ALL', path: UNMATCHED, marks: [], doubt, samples: ANYTHING, mayServeNothing }];
  }
  const leadsOn = (): boolean =>
    layer.isEverywhere ||
    later.some(({ samples }) => samples.paths.some((path) => layer.match(path) !== undefined));
  if (!layer.serves && leadsOn()) return [];
  return layer.patterns.map((pattern) => ({
    method: 'ALL',
    path: `${pattern ?? UNREADABLE}/*`,
    marks: [],
    doubt: 'cannot be seen into',
    samples: anythingUnder(pattern),
  }));
}

/**
 * Returns the route with the guards of earlier layers added. A guard counts only if it runs for every sample path of
 * the route.
 */
function behind(earlier: Layer[], route: Found): Found {
  const { paths } = route.samples;
  const doubts: string[] = [];
  const met = paths.map((path) => marksOnTheWay({ layers: earlier }, route, path, doubts));
  const all = [...new Set(met.flat())];
  const marks = all.filter((mark) => met.every((each) => each.includes(mark)));
  const partial = all.find((mark) => !marks.includes(mark) && !mark.isObserver);
  const bypass = partial && paths.find((_, index) => !met[index]?.includes(partial));
  return {
    ...route,
    marks: [...marks, ...route.marks],
    doubt: route.doubt ?? doubts[0] ?? (bypass && `a request for ${bypass} would pass its guard by`),
  };
}

/**
 * Returns the guards that a request for `path` must pass. If a guard may be skipped, it is left out and the reason is
 * added to `doubts`.
 */
function marksOnTheWay(
  router: { layers: Layer[]; runsForAll?: boolean; hasParamCallbacks?: boolean },
  route: Found,
  path: string,
  doubts: string[],
): GuardMark[] {
  const { isFree } = route.samples;
  const marks: GuardMark[] = [];
  let mayHaveLeft = router.hasParamCallbacks === true;
  for (const layer of router.layers) {
    // If the client chooses part of the path, assume that the layer may run. A few sample paths cannot prove that the
    // layer never matches.
    const mayRun = (): boolean => isFree || layer.match(path) !== undefined;
    // An error handler may call `next()` and let the request continue, so the guards before it do not count. It
    // receives thrown refusals, failed lookups, and earlier errors that made Express skip the guard.
    if (catches(layer) && mayRun() && marks.splice(0).length > 0) doubts.push(CAUGHT);

    const found = marksIn(layer, route, path, doubts);
    if (found.length > 0) {
      if (mayHaveLeft) doubts.push(LEFT);
      else if (isFree && layer.patterns.some((pattern) => pattern?.includes('(') ?? true))
        doubts.push("its guard's path is a pattern that cannot be read");
      else marks.push(...found);
    } else if (router.runsForAll && layer.kind !== 'router') {
      // A handler that is not a guard may call `next('router')`, which skips the later guards of its router. That is a
      // risk only in a router that is mounted before the route. In the route's own router, the call skips the route
      // too, so `behind` does not set `runsForAll` for that router.
      mayHaveLeft ||= !(layer.kind === 'middleware' && markOf(layer.handler)) && mayRun();
    }
  }
  return marks;
}

function marksIn(layer: Layer, route: Found, path: string, doubts: string[]): GuardMark[] {
  const handlers = passedOn(layer, route.method);
  if (layer.kind === 'router' ? !layer.runsForAll : !handlers.some(markOf)) return [];
  const rest = layer.match(path);
  if (rest === undefined) return [];
  if (layer.kind === 'router') return marksOnTheWay(layer, route, rest, doubts);
  if (handlers.every(markOf)) return handlers.flatMap((each) => markOf(each) ?? []);
  doubts.push(CAUGHT);
  return [];
}

/**
 * Returns the handlers of a layer that act as middleware for later routes. A route's handlers count only if none of
 * them can serve the request, as when all are guards. Any other handler may skip the guards with `next('route')`.
 */
function passedOn(layer: Layer, method: string): Handler[] {
  if (layer.kind !== 'route') return layer.kind === 'middleware' ? [layer.handler] : [];
  const handlers = layer.handlers.get(method) ?? layer.handlers.get('ALL') ?? [];
  return handlers.some(mayServe) ? [] : handlers;
}

// To find out whether a guard covers a route, the code below makes sample paths for the route. The framework's own path
// matchers are then run on those paths.

interface Samples {
  paths: string[];
  /**
   * Whether the client chooses part of the path, as with a parameter or a wildcard. An app's own regular expression may
   * then treat some values differently from the samples.
   */
  isFree: boolean;
}

// Values to use in sample paths. No app has these strings in a route, so only a parameter or a wildcard matches them.
const WORD = 'zq7-x.y';
const NUMBER = '90817263';

const ANYTHING: Samples = { paths: [`/${WORD}`, '/', `/${NUMBER}/${WORD}`.repeat(5)], isFree: true };

const PARAMETER = /:\w+/g;
const PLAIN_START = /^(?:\/(?:[\w.~@%-]+|:\w+)(?=\/|$|\{\/[^{}]*\}$))*/;

/** Returns the start of a pattern that consists only of literal segments and parameters. */
function plainStartOf(pattern: string | undefined): string {
  // In Express 4, `|`, `/?` and `/+` change the meaning of the text before them, so no part of such a pattern is plain.
  return pattern === undefined || /\||\/[?+]/.test(pattern) ? '' : (PLAIN_START.exec(pattern)?.[0] ?? '');
}

const isPlain = (pattern: string | undefined): boolean =>
  plainStartOf(pattern) === pattern?.replace(/\/$/, '');

/**
 * Returns sample paths for a pattern: with a word or a number for each parameter, and in upper and lower case, which a
 * router may also accept.
 */
function spellingsOf(pattern: string): string[] {
  const written = pattern.replace(PARAMETER, WORD);
  return [written, pattern.replace(PARAMETER, NUMBER), written.toUpperCase(), written.toLowerCase()];
}

function samplesOf(paths: string[], isFree: boolean): Samples {
  return paths.length > 0 ? { paths: [...new Set(paths)], isFree } : ANYTHING;
}

function anythingUnder(pattern: string | undefined): Samples {
  const starts = spellingsOf(plainStartOf(pattern));
  const paths = starts.flatMap((start) => [...ANYTHING.paths.map((rest) => start + rest), start || '/']);
  return samplesOf(paths, true);
}

function routeSamples({ match }: Layer, pattern: string | undefined): Samples {
  if (!isPlain(pattern)) return anythingUnder(pattern);
  const start = plainStartOf(pattern);
  const paths = spellingsOf(start).flatMap((path) => [path || '/', `${path}/`, `${path}//`]);
  const matched = paths.filter((path) => match(path) !== undefined);
  return samplesOf(matched, start.includes(':'));
}

/** Returns the sample paths of a route in a nested router, with the router's mount path put in front. */
function mountedSamples(mount: Layer, pattern: string | undefined, inner: Samples): Samples {
  if (mount.isEverywhere) return inner;
  if (!isPlain(pattern)) return anythingUnder(pattern);
  const [written = '', ...others] = spellingsOf(plainStartOf(pattern));
  const [first = '/'] = inner.paths;
  const paths = [
    ...inner.paths.map((path) => written + path),
    // Express 4 accepts a second slash after a mount's path.
    ...[...others, `${written}/`].map((start) => start + first),
    written,
  ];
  const matched = paths.filter((path) => inner.paths.includes(mount.match(path) ?? ''));
  return samplesOf(matched, inner.isFree || pattern?.includes(':') === true);
}
