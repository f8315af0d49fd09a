// What Express's and Koa's stacks have in common.
import { MARK, type GuardMark } from '@oauth-warden/core/internal/hosts';

export type Handler = ((...given: never[]) => unknown) & { [MARK]?: GuardMark };

interface Placed {
  /** As the app wrote them. `undefined` stands for one that cannot be read. */
  patterns: (string | undefined)[];
  /** Whether it takes each path. */
  isEverywhere: boolean;
  /** By the host's own matcher: what is left of a path for the layers inside, or nothing for another path. */
  match: (path: string) => string | undefined;
}

export interface RouteLayer extends Placed {
  kind: 'route';
  /** By method. Those under `ALL` serve each method that is not named. */
  handlers: Map<string, Handler[]>;
  /** A handler with fewer parameters has no `next`. */
  middlewareLength: number;
}

export interface MiddlewareLayer extends Placed {
  kind: 'middleware';
  handler: Handler;
  /** Whether it is known to answer requests, as a mounted app does. */
  serves: boolean;
}

export interface RouterLayer extends Placed {
  kind: 'router';
  layers: Layer[];
  /** Whether its middleware also runs for a request that none of its routes takes. */
  runsForAll: boolean;
}

export type Layer = RouteLayer | MiddlewareLayer | RouterLayer;

export const EVERYWHERE: Placed = { patterns: [''], isEverywhere: true, match: (path) => path };

export const markOf = (handler: Handler): GuardMark | undefined => handler[MARK];

// `all()` names each method that Node knows, and nobody names this many by hand.
const MANY_METHODS = 20;

export function byMethod(
  methods: string[],
  handlersOf: (method: string) => Handler[],
): Map<string, Handler[]> {
  const entries = methods.map((method): [string, Handler[]] => [method.toUpperCase(), handlersOf(method)]);
  const first = entries[0]?.[1] ?? [];
  const isAll =
    entries.length > MANY_METHODS &&
    entries.every(([, each]) => each.length === first.length && each.every((one, at) => one === first[at]));
  return new Map(isAll ? [['ALL', first]] : entries);
}
