// Where Nest would pass a global guard by without a word, and what is better found before the first request.
import { UseGuards } from '@nestjs/common';
import type { DiscoveryService } from '@nestjs/core';
import { invalid } from '@oauth-warden/core/internal/checks';
import { OPEN_ONLY, type WardenGuard } from './guard';
import { Warden } from './warden';
import { metadata, methodsOf, methodWordsOf, requirementsOf, type Method } from './words';

const MESSAGE_HANDLER = ['microservices:pattern', 'websockets:message_mapping'];
const FIELD_RESOLVER = 'graphql:resolve_property';

function handlersIn(discovery: DiscoveryService): (Method & { type: object })[] {
  return [...discovery.getControllers(), ...discovery.getProviders()].flatMap(({ metatype: type }) =>
    typeof type === 'function' ? methodsOf(type).map((method) => ({ ...method, type })) : [],
  );
}

const closed = new WeakSet<object>();

/** Global guards reach neither a gateway nor, without `inheritAppConfig`, a hybrid app's microservice. */
export function closeMessageHandlers(discovery: DiscoveryService): void {
  for (const { prototype, key, handler } of handlersIn(discovery)) {
    if (closed.has(handler) || !MESSAGE_HANDLER.some((name) => metadata.getOwnMetadata(name, handler)))
      continue;
    closed.add(handler);
    UseGuards(OPEN_ONLY)(prototype, key, { value: handler });
  }
}

export function checkRules(discovery: DiscoveryService, guard: WardenGuard): void {
  for (const { type, handler } of handlersIn(discovery)) {
    const requirements = requirementsOf(type, handler);
    if (requirements !== 'open' && requirements.some((given) => given.length > 0))
      guard.guardsFor(type, handler);
  }
}

export function checkGuardRuns(discovery: DiscoveryService): void {
  const providers = discovery.getProviders();
  if (providers.some((each) => each.token === Warden && !each.isDependencyTreeStatic()))
    invalid(
      'WardenModule injects a request-scoped provider, so Nest would never run its guard. Inject singletons: a lookup is given the request.',
    );

  const guardsFields = providers
    .filter(({ token }) => token === 'GqlModuleOptions')
    .every(({ instance }) =>
      (instance as { fieldResolverEnhancers?: string[] }).fieldResolverEnhancers?.includes('guards'),
    );
  if (guardsFields) return;
  for (const { type, key, handler } of handlersIn(discovery)) {
    if (!metadata.getOwnMetadata(FIELD_RESOLVER, handler)) continue;
    if (methodWordsOf(type, handler).some((word) => word !== 'open'))
      invalid(
        `the field resolver ${key} has @Requires(), but Nest runs no guard there. Give GraphQLModule { fieldResolverEnhancers: ['guards'] }.`,
      );
  }
}
