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

/** Creates the guard behind `WardenGuard` and `Warden`. It throws each refusal as an `HttpException`. */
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

/** Builds an exception with Nest's usual body, plus the fields that the guard sends on other frameworks. */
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

/** Refuses a call without an HTTP request, unless its handler is open. Nest formats the refusal for the transport. */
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

  /** Throws if a rule is invalid. The cache is per class, because subclasses may set different rules on one handler. */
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
