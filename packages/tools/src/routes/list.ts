import { checkKeys, invalid, warn } from '@oauth-warden/core/internal/checks';
import type { GuardMark } from '@oauth-warden/core/internal/adapters';
import { expressLayers, koaLayers } from './layers';
import { routesIn, UNMATCHED, UNREADABLE, type Found } from './walk';

/** One row of the result of `listRoutes`. */
export interface ListedRoute {
  /** The HTTP method in upper case, or `ALL`. */
  method: string;
  /** The route's path, including the prefixes of its routers. */
  path: string;
  /** Only `guarded` means that every unauthenticated caller is refused. */
  access: 'guarded' | 'open' | 'per-request' | 'unknown';
  /** What the route requires, in words. */
  asks: string;
}

/**
 * Lists the routes of an Express or Koa app or router, without running any handler. The list's `toString()` returns
 * a table.
 */
export function listRoutes(app: object): ListedRoute[] {
  const layers =
    expressLayers(app) ??
    koaLayers(app) ??
    invalid(
      "routes can be listed for an app or a router of Express or Koa. Fastify does not show its hooks: there, close all with addHook('onRequest', guard()).",
    );
  const counts = new Map<string, number>();
  const rows = routesIn(layers).flatMap((found) => {
    const row = rowOf(found);
    if (found.mayServeNothing && row.access === 'guarded') return [];
    // Paths that cannot be read may differ, so one entry in `open` must not clear two of them.
    const name = `${row.method} ${row.path}`;
    const count = (counts.get(name) ?? 0) + 1;
    if (name.includes(UNREADABLE)) counts.set(name, count);
    return count > 1 ? { ...row, path: `${row.path} #${count}` } : row;
  });
  const routes = [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
  return Object.defineProperty(routes, 'toString', { value: () => tableOf(routes) });
}

function rowOf({ method, path, marks, doubt }: Found): ListedRoute {
  const rules = marks.filter(({ isObserver }) => !isObserver).map(({ rule }) => rule);
  const words = [...new Set(rules.map(describeRule))];
  if (rules.some((rule) => typeof rule !== 'function' && !rule.optional && !rule.open)) {
    const telling = words.filter((each) => each !== ANY_CALLER);
    return { method, path, access: 'guarded', asks: telling.join('; ') || ANY_CALLER };
  }
  if (doubt) return { method, path, access: 'unknown', asks: doubt };
  if (path.includes(UNREADABLE)) return { method, path, access: 'unknown', asks: 'its path cannot be read' };
  const access = rules.some((rule) => typeof rule === 'function') ? 'per-request' : 'open';
  const asks = words.join('; ') || (marks.length > 0 ? 'nothing (observed)' : 'nothing');
  return { method, path, access, asks };
}

const ANY_CALLER = 'valid credentials';

function describeRule(rule: GuardMark['rule']): string {
  if (typeof rule === 'function') return 'a function decides for each request';
  const conditions = Object.entries(rule as Record<string, unknown>).flatMap(([name, value]) => {
    if (value === undefined || value === false) return [];
    if (value === true || typeof value === 'function') return name;
    return `${name} ${Array.isArray(value) ? value.join(' ') : JSON.stringify(value)}`;
  });
  return conditions.join(', ') || ANY_CALLER;
}

function tableOf(routes: readonly ListedRoute[]): string {
  const rows = [{ method: 'METHOD', path: 'PATH', access: 'ACCESS', asks: 'ASKS FOR' }, ...routes];
  const padded = (['method', 'path', 'access'] as const).map((name) => {
    const width = Math.max(...rows.map((row) => row[name].length));
    return (row: (typeof rows)[number]) => row[name].padEnd(width);
  });
  return rows.map((row) => [...padded.map((cell) => cell(row)), row.asks].join('  ')).join('\n');
}

/** Options for `assertGuarded`. */
export interface AssertGuardedOptions {
  /**
   * The routes that unauthenticated callers may reach, as `listRoutes` names them, such as `'GET /health'`. Default:
   * none.
   */
  open?: readonly string[] | undefined;
}

const namesOf = (routes: ListedRoute[]): string =>
  routes.map(({ method, path }) => `'${method} ${path}'`).join(', ');

const isRoute = (text: unknown): boolean => typeof text === 'string' && /^[A-Z-]+ \S/.test(text);

/**
 * Throws an error that names each route that is neither guarded nor listed in `open`. A handler without a path only
 * causes a warning.
 */
export function assertGuarded(app: object, options: AssertGuardedOptions = {}): void {
  checkKeys('assertGuarded', options, ['open']);
  const { open = [] } = options;
  if (!Array.isArray(open) || !open.every(isRoute))
    invalid("open takes a list of methods with paths, such as ['GET /health'].");
  const routes = listRoutes(app);
  if (routes.length === 0) invalid('the app shows no route. Call assertGuarded once its routes are mounted.');

  const unlisted = routes.filter(
    ({ method, path, access }) => access !== 'guarded' && !open.includes(`${method} ${path}`),
  );
  const forgotten = unlisted.filter(({ path }) => !path.includes(UNMATCHED));
  const unmatched = unlisted.filter((route) => !forgotten.includes(route));
  if (unmatched.length > 0)
    warn(
      `A handler without a path has no guard before it. If it serves data, mount guard() before it. If it is a 404 handler, list it in open: ${namesOf(unmatched)}`,
    );
  if (forgotten.length === 0) return;
  throw new Error(
    `oauth-warden: a stranger may reach these routes.\n\n${tableOf(forgotten)}\n\nPut guard() before each, or list it in open: ${namesOf(forgotten)}`,
  );
}
