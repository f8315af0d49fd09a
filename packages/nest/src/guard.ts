import {
  ForbiddenException,
  HttpException,
  UnauthorizedException,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import type { Principal } from '@oauth-warden/core';
import {
  createGuardWith,
  type GuardOf,
  type GuardOptions,
  type RefusalError,
} from '@oauth-warden/core/internal/adapters';
import { FORM_TYPE } from '@oauth-warden/core/internal/wire';
import { handBackAlone, nodeAdapter } from '@oauth-warden/node/internal/frameworks';
import { addHeaders, exchangeOf, platform } from './platform';
import { requirementsOf } from './words';

/** A guard whose "middleware" is a Nest guard for one rule. */
export type NestGuard = GuardOf<
  object,
  Principal,
  { canActivate(context: ExecutionContext): Promise<boolean> }
>;

const FIX = 'Create the app with { rawBody: true }.';

export function createNestGuard(options: GuardOptions<unknown, unknown, object>): NestGuard {
  return createGuardWith(options, {
    ...nodeAdapter(platform, FIX),
    middleware: (check, { toError }) => ({
      async canActivate(context: ExecutionContext) {
        const exchange = exchangeOf(context);
        // Only an observer gets here without a request, because `WardenGuard` refuses such calls itself.
        if (!exchange) return true;
        const verdict = await handBackAlone(platform.incoming(exchange.request), check(exchange.request));
        if (verdict.ok) {
          if (verdict.headers) addHeaders(exchange, verdict.headers);
          return true;
        }
        const error = toError(verdict);
        // An HttpException has no headers, so they are set before an exception filter sends the response.
        addHeaders(exchange, error.headers);
        throw exceptionOf(error, verdict.headers['content-type']);
      },
    }),
  });
}

/** In the shape of Nest's own, with the fields of the body that the guard sends on other hosts. */
function exceptionOf(cause: RefusalError, contentType = ''): HttpException {
  const { status, message, body } = cause;
  const response = { statusCode: status, message, ...fieldsOf(body, contentType) };
  if (status === 401) return new UnauthorizedException(response, { cause });
  if (status === 403) return new ForbiddenException(response, { cause });
  return new HttpException(response, status, { cause });
}

function fieldsOf(body: string, contentType: string): object {
  if (contentType.startsWith('application/json')) return JSON.parse(body) as object;
  return contentType.startsWith(FORM_TYPE) ? Object.fromEntries(new URLSearchParams(body)) : {};
}

/** For a call that has no HTTP request, and so no credentials. Nest formats the refusal for its transport. */
export const OPEN_ONLY = {
  canActivate: (context: ExecutionContext): boolean =>
    // A message handler may also be a route. The global guard has already checked its HTTP requests.
    exchangeOf(context) !== undefined || requirementsOf(context.getClass(), context.getHandler()) === 'open',
};

type RuleGuard = ReturnType<NestGuard>;

/** The global guard. It enforces the rules of each handler's decorators. */
export class WardenGuard implements CanActivate {
  private readonly guards = new WeakMap<object, WeakMap<object, RuleGuard[]>>();

  constructor(private readonly guard: NestGuard) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    if (!exchangeOf(context)) return OPEN_ONLY.canActivate(context);
    for (const guard of this.guardsFor(context.getClass(), context.getHandler()))
      await guard.canActivate(context);
    return true;
  }

  /** Cached by class too, because controllers may inherit one handler and set different rules. Throws on a wrong rule. */
  guardsFor(type: object, handler: object): RuleGuard[] {
    const ofType = this.guards.get(type) ?? new WeakMap<object, RuleGuard[]>();
    const known = ofType.get(handler);
    if (known) return known;
    const requirements = requirementsOf(type, handler);
    const guards =
      requirements === 'open'
        ? [this.guard({ open: true })]
        : requirements.map((args) => this.guard(...args));
    this.guards.set(type, ofType.set(handler, guards));
    return guards;
  }
}
