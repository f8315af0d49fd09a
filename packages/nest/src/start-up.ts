// Start-up checks for invalid rules, and for the places where Nest silently skips a global guard.
import { UseGuards, type CanActivate } from '@nestjs/common';
import type { ApplicationConfig, DiscoveryService } from '@nestjs/core';
import { invalid, warn } from '@oauth-warden/core/internal/checks';
import { WardenGuard } from './guard';
import { Warden } from './warden';
import { classWordsOf, metadata, methodsOf, methodDecorationsOf, type Method } from './words';

const MESSAGE_HANDLER = ['microservices:pattern', 'websockets:message_mapping'];
const NESTED_RESOLVER = ['graphql:resolve_property', 'graphql:resolve_reference'];
const GATEWAY = 'websockets:is_gateway';

interface Class {
  name: string;
}

function classesIn(discovery: DiscoveryService): Class[] {
  const types = [...discovery.getControllers(), ...discovery.getProviders()].flatMap(
    ({ metatype, instance }) => [
      metatype,
      // With `useFactory` or `useValue`, only the instance shows the class.
      Reflect.getPrototypeOf(Object(instance) as object)?.constructor,
    ],
  );
  return [...new Set(types)].filter((type) => typeof type === 'function');
}

function handlersIn(discovery: DiscoveryService): (Method & { type: Class })[] {
  return classesIn(discovery).flatMap((type) => methodsOf(type).map((method) => ({ ...method, type })));
}

/** Guards each message handler. Global guards miss Nest 11's gateways, and hybrid apps without `inheritAppConfig`. */
export function closeMessageHandlers(discovery: DiscoveryService, guard: CanActivate): void {
  for (const { prototype, key, handler } of handlersIn(discovery)) {
    if (MESSAGE_HANDLER.some((name) => metadata.getOwnMetadata(name, handler)))
      UseGuards(guard)(prototype, key, { value: handler });
  }
}

/** Parses every rule and strategy name now, so that an invalid one throws before the first request. */
export function checkRules(discovery: DiscoveryService, guard: WardenGuard): void {
  for (const { type, handler } of handlersIn(discovery)) {
    if (methodDecorationsOf(type, handler).length + classWordsOf(type).length > 0)
      guard.planFor(type, handler);
  }
}

/** Throws if the module's options depend on a request-scoped provider. */
export function checkScope(discovery: DiscoveryService): void {
  if (discovery.getProviders().some((each) => each.token === Warden && !each.isDependencyTreeStatic()))
    invalid(
      'WardenModule injects a request-scoped provider, so Nest would never run its guard. Inject singletons: a lookup receives the request.',
    );
}

/** Nest runs guards on field and reference resolvers only if GraphQLModule asks for them. */
export function checkResolvers(discovery: DiscoveryService, closedByDefault: boolean): void {
  const guardsFields = discovery
    .getProviders()
    .filter(({ token }) => token === 'GqlModuleOptions')
    .every(({ instance }) =>
      (instance as { fieldResolverEnhancers?: string[] }).fieldResolverEnhancers?.includes('guards'),
    );
  const fix = "Set fieldResolverEnhancers: ['guards'] in the options of GraphQLModule";
  const unguarded = new Set<string>();
  for (const { type, key, handler } of handlersIn(discovery)) {
    if (!NESTED_RESOLVER.some((name) => metadata.getOwnMetadata(name, handler))) continue;
    const name = `${type.name}.${key}`;
    const [own] = methodDecorationsOf(type, handler);
    if (key === '__resolveType' && Array.isArray(own))
      invalid(
        `${name} has @Requires() or @UseStrategy(), but Nest never runs a guard there. Put the rule on the query.`,
      );
    if (guardsFields || key === '__resolveType') continue;
    const nearest = own ?? classWordsOf(type)[0];
    if (Array.isArray(nearest))
      invalid(
        `@Requires() or @UseStrategy() applies to the resolver ${name}, but Nest runs no guard there. ${fix}.`,
      );
    if (!nearest) unguarded.add(name);
  }
  if (closedByDefault && unguarded.size > 0)
    warn(`Nest runs no guard on the resolvers ${[...unguarded].join(', ')}. ${fix}, or mark them @Open().`);
}

/** Nest runs no guard when a client connects to a gateway, and every connected client receives broadcasts. */
export function checkGateways(discovery: DiscoveryService, closedByDefault: boolean): void {
  const gateways = classesIn(discovery).filter((type) => metadata.getMetadata(GATEWAY, type));
  const problem = (types: Class[]): string =>
    `Nest runs no guard on a WebSocket handshake, so anyone can connect to ${types.map(({ name }) => name).join(', ')} and receive broadcasts. Guard the handshake in the WebSocket adapter, as docs/nest.md shows, and mark the gateway @Open()`;
  const ruled = gateways.filter((type) => Array.isArray(classWordsOf(type)[0]));
  if (ruled.length > 0) invalid(`${problem(ruled)} in place of @Requires() or @UseStrategy().`);
  const unmarked = gateways.filter((type) => classWordsOf(type).length === 0);
  if (closedByDefault && unmarked.length > 0) warn(`${problem(unmarked)}.`);
}

/** Warns about global guards that run before ours. They are not reordered, because a rate limiter belongs there. */
export function checkGuardOrder(config: ApplicationConfig): void {
  const guards = config.getGlobalGuards();
  const position = guards.findIndex((guard) => guard instanceof WardenGuard);
  if (position <= 0) return;
  const names = guards.slice(0, position).map((guard) => guard.constructor.name);
  warn(
    `These global guards run before WardenModule's, so they see no principal: ${names.join(', ')}. If one needs the principal, move its APP_GUARD provider to a module that is imported after WardenModule.`,
  );
}
