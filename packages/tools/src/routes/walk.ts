// Finds the routes in a framework's layers, and the guards that a request passes on its way to each route.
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
  /** Why `marks` may not match the guards that really run. */
  doubt: string | undefined;
  samples: Samples;
  /** Set for a last middleware that takes `next`, and so may serve nothing. */
  mayServeNothing?: boolean;
}

/** The placeholder for a path that cannot be read, such as a regular expression. */
export const UNREADABLE = '/(pattern)';
/** The path of a handler that has none. It differs from `/*`, so that its entry in `open` clears nothing else. */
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
 * Finds a route's own guards. The response comes from the first handler without `next`, or else from the last
 * handler.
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

/** Lists middleware that may respond. Middleware on a path with no later route is assumed to serve that path. */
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

/** Adds the guards of earlier layers. A guard counts only if it runs for every path of the route. */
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

/** Returns the guards that a request for `path` must pass. Adds to `doubts` why any other guard does not count. */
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
    // Sample paths cannot prove that a layer matches none of the paths that a client may choose.
    const mayRun = (): boolean => isFree || layer.match(path) !== undefined;
    // An error handler sees thrown refusals, failed lookups, and earlier errors that made Express skip the guard.
    if (catches(layer) && mayRun() && marks.splice(0).length > 0) doubts.push(CAUGHT);

    const found = marksIn(layer, route, path, doubts);
    if (found.length > 0) {
      if (mayHaveLeft) doubts.push(LEFT);
      else if (isFree && layer.patterns.some((pattern) => pattern?.includes('(') ?? true))
        doubts.push("its guard's path is a pattern that cannot be read");
      else marks.push(...found);
    } else if (router.runsForAll && layer.kind !== 'router') {
      // Leaving the route's own router skips the route too, so only an earlier router is a risk.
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

/** A route counts as middleware if it holds only guards. Any other handler may skip them, by `next('route')`. */
function passedOn(layer: Layer, method: string): Handler[] {
  if (layer.kind !== 'route') return layer.kind === 'middleware' ? [layer.handler] : [];
  const handlers = layer.handlers.get(method) ?? layer.handlers.get('ALL') ?? [];
  return handlers.some(mayServe) ? [] : handlers;
}

// To learn whether a guard covers a route, the framework's own matchers are run on sample paths of the route.

interface Samples {
  paths: string[];
  /** Whether the route has parts that the client chooses, for which an app's own expression may hold exceptions. */
  isFree: boolean;
}

// No app has these strings in a path, so only a parameter or a wildcard matches them.
const WORD = 'zq7-x.y';
const NUMBER = '90817263';

const ANYTHING: Samples = { paths: [`/${WORD}`, '/', `/${NUMBER}/${WORD}`.repeat(5)], isFree: true };

const PARAMETER = /:\w+/g;
const PLAIN_START = /^(?:\/(?:[\w.~@%-]+|:\w+)(?=\/|$|\{\/[^{}]*\}$))*/;

/** Returns the start of a pattern that consists only of literal segments and parameters. */
function plainStartOf(pattern: string | undefined): string {
  // In Express 4, these operators change the meaning of the text before them.
  return pattern === undefined || /\||\/[?+]/.test(pattern) ? '' : (PLAIN_START.exec(pattern)?.[0] ?? '');
}

const isPlain = (pattern: string | undefined): boolean =>
  plainStartOf(pattern) === pattern?.replace(/\/$/, '');

/** Returns the path as written, and other spellings that a router may accept. */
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

/** The paths of a router's route, as the router's parent sees them. */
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
