// From a host's layers to its routes, each with the guards that a request meets on its way there.
import type { GuardMark } from '@oauth-warden/core/internal/adapters';
import { markOf, type Handler, type Layer, type MiddlewareLayer, type RouteLayer } from './layers';

export interface Found {
  method: string;
  path: string;
  marks: GuardMark[];
  /** Why more or less may stand before it than `marks` says. */
  doubt: string | undefined;
  samples: Samples;
}

const UNREADABLE = '/(pattern)';

export function routesIn(layers: Layer[]): Found[] {
  const served = layers.map(routesOf);
  return layers.flatMap((layer, index) => {
    const own = layer.kind === 'middleware' ? hiddenIn(layer, served.slice(index).flat()) : served[index];
    return (own ?? []).map((route) => behind(layers.slice(0, index), route));
  });
}

function routesOf(layer: Layer): Found[] {
  if (layer.kind === 'middleware') return [];
  if (layer.kind === 'route') {
    return layer.patterns.flatMap((pattern) =>
      [...layer.handlers]
        .filter(([, handlers]) => !handlers.every(markOf))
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

/** The route's answer comes from its first handler that has no `next`, or else from its last. */
function ownGuards({ middlewareLength }: RouteLayer, handlers: Handler[]): Pick<Found, 'marks' | 'doubt'> {
  const first = handlers.findIndex((each) => !markOf(each) && each.length < middlewareLength);
  const answersAt = first < 0 ? handlers.findLastIndex((each) => !markOf(each)) : first;
  const mayGoOn = handlers[answersAt]?.length === 0 && handlers.slice(answersAt).some(markOf);
  return {
    marks: handlers.slice(0, answersAt).flatMap((each) => markOf(each) ?? []),
    doubt: mayGoOn ? 'a function before its guard may answer' : undefined,
  };
}

/** Middleware on a path under which no route follows must be there to answer. */
function hiddenIn(layer: MiddlewareLayer, later: Found[]): Found[] {
  if (markOf(layer.handler)) return [];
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

/** A guard counts only if each path of the route meets it. */
function behind(earlier: Layer[], route: Found): Found {
  const { paths, isFree } = route.samples;
  const met = paths.map((path) => marksOnTheWay(earlier, route.method, path, isFree));
  const all = [...new Set(met.flat())];
  const marks = all.filter((mark) => met.every((each) => each.includes(mark)));
  const partial = all.find((mark) => !marks.includes(mark) && !mark.isObserver);
  const bypass = partial && paths.find((_, index) => !met[index]?.includes(partial));
  return {
    ...route,
    marks: [...marks, ...route.marks],
    doubt: route.doubt ?? (bypass && `a request for ${bypass} would pass its guard by`),
  };
}

function marksOnTheWay(layers: Layer[], method: string, path: string, isFree: boolean): GuardMark[] {
  return layers.flatMap((layer) => {
    const handlers = passedOn(layer, method);
    if (layer.kind === 'router' ? !layer.runsForAll : !handlers.some(markOf)) return [];
    if (isFree && layer.patterns.some((pattern) => pattern?.includes('(') ?? true)) return [];
    const rest = layer.match(path);
    if (rest === undefined) return [];
    if (layer.kind === 'router') return marksOnTheWay(layer.layers, method, rest, isFree);
    return handlers.flatMap((each) => markOf(each) ?? []);
  });
}

/** A route counts as middleware if it holds only guards. Any other handler may skip them, by `next('route')`. */
function passedOn(layer: Layer, method: string): Handler[] {
  if (layer.kind !== 'route') return layer.kind === 'middleware' ? [layer.handler] : [];
  const handlers = layer.handlers.get(method) ?? layer.handlers.get('ALL') ?? [];
  return handlers.every(markOf) ? handlers : [];
}

// Whether a guard's path covers a route's is asked of the host's own matchers, with paths that stand for the route.

interface Samples {
  paths: string[];
  /** Whether the route has parts that the client chooses, for which an app's own expression may hold exceptions. */
  isFree: boolean;
}

// No app has these in a path, so only a parameter or a wildcard takes them.
const WORD = 'zq7-x.y';
const NUMBER = '90817263';

const ANYTHING: Samples = { paths: [`/${WORD}`, '/', `/${NUMBER}/${WORD}`.repeat(5)], isFree: true };

const PARAMETER = /:\w+/g;
const PLAIN_START = /^(?:\/(?:[\w.~@%-]+|:\w+)(?=\/|$|\{\/[^{}]*\}$))*/;

/** The part of a pattern that is only whole words and parameters. */
function plainStartOf(pattern: string | undefined): string {
  // In Express 4, these reach back into what comes before them.
  return pattern === undefined || /\||\/[?+]/.test(pattern) ? '' : (PLAIN_START.exec(pattern)?.[0] ?? '');
}

const isPlain = (pattern: string | undefined): boolean =>
  plainStartOf(pattern) === pattern?.replace(/\/$/, '');

/** As written, and as else a router may take it. */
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
  return samplesOf(
    paths.filter((path) => match(path) !== undefined),
    start.includes(':'),
  );
}

/** The paths of a router's route, as the router's parent sees them. */
function mountedSamples(mount: Layer, pattern: string | undefined, inner: Samples): Samples {
  if (mount.isEverywhere) return inner;
  if (!isPlain(pattern)) return anythingUnder(pattern);
  const [written = '', ...others] = spellingsOf(plainStartOf(pattern));
  const [first = '/'] = inner.paths;
  const paths = [
    ...inner.paths.map((path) => written + path),
    // Express 4 takes a second slash after a mount's path.
    ...[...others, `${written}/`].map((start) => start + first),
    written,
  ];
  return samplesOf(
    paths.filter((path) => inner.paths.includes(mount.match(path) ?? '')),
    inner.isFree || pattern?.includes(':') === true,
  );
}
