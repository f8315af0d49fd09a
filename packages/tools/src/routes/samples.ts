// Whether a guard's path covers a route's is asked of the host's own matchers, with paths that stand for the route.
import type { Layer } from './layer';

export interface Samples {
  paths: string[];
  /** Whether the route has parts that the client chooses, for which an app's own expression may hold exceptions. */
  isFree: boolean;
}

// No app has these in a path, so only a parameter or a wildcard takes them.
const WORD = 'zq7-x.y';
const NUMBER = '90817263';

export const ANYTHING: Samples = { paths: [`/${WORD}`, '/', `/${NUMBER}/${WORD}`.repeat(5)], isFree: true };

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

export function anythingUnder(pattern: string | undefined): Samples {
  const starts = spellingsOf(plainStartOf(pattern));
  const paths = starts.flatMap((start) => [...ANYTHING.paths.map((rest) => start + rest), start || '/']);
  return samplesOf(paths, true);
}

export function routeSamples({ match }: Layer, pattern: string | undefined): Samples {
  if (!isPlain(pattern)) return anythingUnder(pattern);
  const start = plainStartOf(pattern);
  const paths = spellingsOf(start).flatMap((path) => [path || '/', `${path}/`, `${path}//`]);
  return samplesOf(
    paths.filter((path) => match(path) !== undefined),
    start.includes(':'),
  );
}

/** The paths of a router's route, as the router's parent sees them. */
export function mountedSamples(mount: Layer, pattern: string | undefined, inner: Samples): Samples {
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
