import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Principal } from '@oauth-warden/core';
import type { GuardRule } from '@oauth-warden/core/internal/adapters';
import { exchangeOf } from './platform';
import type { PlatformRequest } from './warden';
import { decoratorOf, type Requirement } from './words';

/** Lets anyone in. Good credentials still give a principal. A method's word wins over its class's. */
export function Open(): ClassDecorator & MethodDecorator {
  return decoratorOf('open');
}

/** The rules of a method, of its class and of what they inherit from all hold. */
export function Requires<P = Principal>(
  ...rule: [rule?: GuardRule<P, PlatformRequest>]
): ClassDecorator & MethodDecorator {
  return decoratorOf(rule as Requirement);
}

/** The principal. It is `undefined` where a stranger has come in through `@Open()`. */
export function Caller(): ParameterDecorator {
  return createParamDecorator(
    (_: unknown, context: ExecutionContext) =>
      (exchangeOf(context)?.request as { oauth?: Principal } | undefined)?.oauth,
  )();
}
