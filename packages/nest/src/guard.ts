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
  type GuardRule,
  type RefusalError,
} from '@oauth-warden/core/internal/adapters';
import { invalid } from '@oauth-warden/core/internal/checks';
import { FORM_TYPE } from '@oauth-warden/core/internal/wire';
import { handBackAlone, nodeAdapter } from '@oauth-warden/node/internal/frameworks';
import { addHeaders, exchangeOf, platform } from './platform';
import { requirementsOf, strategyOf } from './words';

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

/** Refuses a call without an HTTP request if its handler needs credentials. Nest formats the refusal for the transport. */
export function allowsMessage(context: ExecutionContext, closedByDefault: boolean): boolean {
  // A message handler may also be a route. The global guard has already checked its HTTP requests.
  if (exchangeOf(context)) return true;
  const requirements = requirementsOf(context.getClass(), context.getHandler(), closedByDefault);
  return requirements === 'open' || requirements.length === 0;
}

/** Guards by the name of their strategy. The default guard's name is `undefined`. */
export type Strategies = Map<string | undefined, NestGuard>;

/** The strategies of the handlers that each request has reached. Only a GraphQL request can reach several. */
export const strategiesUsed = new WeakMap<object, Strategies>();

/** Returns the principal that the handler's own strategy found. */
export function callerOf(context: ExecutionContext): Principal | undefined {
  const request: { oauth?: Principal } = exchangeOf(context)?.request ?? {};
  const used = strategiesUsed.get(request);
  // With several strategies, `request.oauth` holds the principal of whichever finished last.
  if (!used || used.size === 1) return request.oauth;
  try {
    return used.get(strategyOf(context.getClass(), context.getHandler()))?.principalOf(request);
  } catch {
    return undefined;
  }
}

interface Plan {
  name: string | undefined;
  strategy: NestGuard;
  guards: ReturnType<NestGuard>[];
}

/** The global guard. It enforces the rules of each handler's decorators. */
export class WardenGuard implements CanActivate {
  private readonly plans = new WeakMap<object, WeakMap<object, Plan>>();

  constructor(
    private readonly strategies: Strategies,
    private readonly closedByDefault: boolean,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = exchangeOf(context)?.request;
    if (!request) return allowsMessage(context, this.closedByDefault);
    const { name, strategy, guards } = this.planFor(context.getClass(), context.getHandler());
    const used = strategiesUsed.get(request) ?? new Map<string | undefined, NestGuard>();
    strategiesUsed.set(request, used.set(name, strategy));
    for (const guard of guards) await guard.canActivate(context);
    return true;
  }

  /** Throws if a rule or a name is invalid. The cache is per class, because subclasses may set different rules on one handler. */
  planFor(type: { name: string }, handler: object): Plan {
    const ofType = this.plans.get(type) ?? new WeakMap<object, Plan>();
    const known = ofType.get(handler);
    if (known) return known;
    const name = strategyOf(type, handler);
    const strategy =
      this.strategies.get(name) ??
      invalid(
        `${type.name} has @UseStrategy('${name}'), but there is no such strategy. Add it to WardenModule's strategies.`,
      );
    const requirements = requirementsOf(type, handler, this.closedByDefault);
    const guards =
      requirements === 'open'
        ? [strategy({ open: true })]
        : requirements.map((args: [rule?: GuardRule<Principal, object>]) => strategy(...args));
    const plan = { name, strategy, guards };
    this.plans.set(type, ofType.set(handler, plan));
    return plan;
  }
}
