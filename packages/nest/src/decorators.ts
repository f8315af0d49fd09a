import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Principal } from '@oauth-warden/core';
import type { GuardRule } from '@oauth-warden/core/internal/adapters';
import { parseText } from '@oauth-warden/core/internal/checks';
import { callerOf } from './guard';
import type { PlatformRequest } from './warden';
import { decoratorOf, type Requirement } from './words';

/** Lets anyone call the handler. Valid credentials still produce a principal. On a method, it overrides the class's rules. */
export function Open(): ClassDecorator & MethodDecorator {
  return decoratorOf('open');
}

/** Requires valid credentials that pass the rule. Rules on the method, its class and their base classes all apply. */
export function Requires<P = Principal>(
  ...rule: [rule?: GuardRule<P, PlatformRequest>]
): ClassDecorator & MethodDecorator {
  return decoratorOf(rule as Requirement);
}

/**
 * Requires the credentials of one of the module's `strategies`, in place of the default ones. On a method, it overrides
 * the class's strategy. An unknown name stops the app at start-up.
 */
export function UseStrategy(name: string): ClassDecorator & MethodDecorator {
  const strategy = parseText('the name in @UseStrategy()', name, "'refresh'");
  return decoratorOf(Object.assign([] as [], { strategy }));
}

/** Injects the principal. It is `undefined` on an `@Open()` handler if the caller has no valid credentials. */
export function Caller(): ParameterDecorator {
  return createParamDecorator((_: unknown, context: ExecutionContext) => callerOf(context))();
}
