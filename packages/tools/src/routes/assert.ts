import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { listRoutes, tableOf } from './list';

export interface AssertGuardedOptions {
  /** The routes that strangers may reach, as `listRoutes` names them, such as `'GET /health'`. */
  open?: readonly string[] | undefined;
}

const isRoute = (text: unknown): boolean => typeof text === 'string' && /^[A-Z-]+ \S/.test(text);

/** Throws, and names each route that is neither guarded nor listed as open. */
export function assertGuarded(app: object, options: AssertGuardedOptions = {}): void {
  checkKeys('assertGuarded', options, ['open']);
  const { open = [] } = options;
  if (!Array.isArray(open) || !open.every(isRoute))
    invalid("open takes a list of methods with paths, such as ['GET /health'].");
  const routes = listRoutes(app);
  if (routes.length === 0) invalid('the app shows no route. Call assertGuarded once its routes are mounted.');

  const forgotten = routes.filter(
    ({ method, path, access }) => access !== 'guarded' && !open.includes(`${method} ${path}`),
  );
  if (forgotten.length === 0) return;
  const names = forgotten.map(({ method, path }) => `'${method} ${path}'`).join(', ');
  throw new Error(
    `oauth-warden: a stranger may reach these routes.\n\n${tableOf(forgotten)}\n\nPut guard() before each, or list it in open: ${names}`,
  );
}
