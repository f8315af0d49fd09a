import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { Check, Gate } from '@oauth-warden/core/internal/hosts';
import { handBackAlone } from '@oauth-warden/node/internal/frameworks';
import { exceptionOf } from './exception';
import { addHeaders, exchangeOf, platform } from './platform';
import { requirementsOf } from './words';

/** For a call that has no HTTP request, and so no credentials. Nest words the refusal for its transport. */
export const OPEN_ONLY = {
  canActivate: (context: ExecutionContext): boolean =>
    requirementsOf(context.getClass(), context.getHandler()) === 'open',
};

export class WardenGuard implements CanActivate {
  private readonly checks = new WeakMap<object, WeakMap<object, Check<object>[]>>();

  constructor(private readonly gate: Gate<object>) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const exchange = exchangeOf(context);
    if (!exchange) return OPEN_ONLY.canActivate(context);
    const { request } = exchange;
    for (const check of this.checksFor(context.getClass(), context.getHandler())) {
      const verdict = await handBackAlone(platform.incoming(request), check(request));
      if (!verdict.ok) {
        const error = this.gate.errorOf(verdict);
        // An HttpException has no headers, so they go on the reply before any filter writes it.
        addHeaders(exchange, error.headers);
        throw exceptionOf(error, verdict.headers['content-type']);
      }
      if (verdict.headers) addHeaders(exchange, verdict.headers);
    }
    return true;
  }

  /** By class too: controllers may inherit one handler, and ask different things. Throws for a wrong rule. */
  checksFor(type: object, handler: object): Check<object>[] {
    let ofType = this.checks.get(type);
    if (!ofType) this.checks.set(type, (ofType = new WeakMap()));
    let checks = ofType.get(handler);
    if (checks) return checks;
    const requirements = requirementsOf(type, handler);
    checks =
      requirements === 'open'
        ? [this.gate.checkFor({ open: true })]
        : requirements.map((given) => this.gate.checkFor(...given));
    ofType.set(handler, checks);
    return checks;
  }
}
