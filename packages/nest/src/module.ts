import type {
  CanActivate,
  DynamicModule,
  FactoryProvider,
  ModuleMetadata,
  OnModuleInit,
} from '@nestjs/common';
import { APP_GUARD, ApplicationConfig, DiscoveryModule, DiscoveryService } from '@nestjs/core';
import type { GuardOptions } from '@oauth-warden/core/internal/adapters';
import {
  checkKeys,
  invalid,
  isObject,
  isPlainObject,
  parseBoolean,
} from '@oauth-warden/core/internal/checks';
import { allowsMessage, createNestGuard, WardenGuard, type NestGuard, type Strategies } from './guard';
import {
  checkGateways,
  checkGuardOrder,
  checkResolvers,
  checkRules,
  checkScope,
  closeMessageHandlers,
} from './start-up';
import { Warden, wardenOf, type PlatformRequest } from './warden';

/** The guard's options. There is no `refusals` option, because a refusal is always thrown as an `HttpException`. */
type StrategyOptions = Omit<GuardOptions<unknown, unknown, PlatformRequest>, 'refusals'>;

/** The options of the default guard, and those of the module. */
export interface WardenOptions extends StrategyOptions {
  /** Other credentials, for routes with `@UseStrategy(name)`. Each is a complete set of guard options. Default: none. */
  strategies?: Readonly<Record<string, StrategyOptions>> | undefined;
  /** If false, only handlers with `@Requires()` or `@UseStrategy()` need credentials. Default: true. */
  closedByDefault?: boolean | undefined;
}

interface Guards {
  main: NestGuard;
  global: WardenGuard;
}

/** The options of `WardenModule.forRootAsync`. */
export interface WardenAsyncOptions {
  /** The modules that export the providers in `inject`. Default: none. */
  imports?: ModuleMetadata['imports'] | undefined;
  /** The providers to pass to `useFactory`. They must not be request-scoped. Default: none. */
  inject?: FactoryProvider['inject'] | undefined;
  /** Returns the guard's options, or a promise of them. */
  useFactory: FactoryProvider<WardenOptions>['useFactory'];
}

const OPTIONS = Symbol('oauth-warden options');
const GUARDS = Symbol('oauth-warden guard');
const START_UP = Symbol('oauth-warden start-up');

/** Requires credentials on every controller route that is not marked `@Open()`. Import it once, in the root module. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- to Nest, a module is a class
export class WardenModule {
  /** Registers the global guard with these options. */
  static forRoot(options: WardenOptions): DynamicModule {
    return WardenModule.forRootAsync({ useFactory: () => options });
  }

  /** Registers the global guard with options from a factory, which can inject other providers. */
  static forRootAsync(options: WardenAsyncOptions): DynamicModule {
    checkKeys('forRootAsync', options, ['imports', 'inject', 'useFactory']);
    const { imports = [], inject = [], useFactory } = options;
    if (typeof useFactory !== 'function')
      invalid('forRootAsync needs useFactory, a function that returns the options.');
    // The start-up checks cannot inject the options, because they must also run if the options are request-scoped.
    const mode = { closedByDefault: true };
    return {
      module: WardenModule,
      global: true,
      imports: [DiscoveryModule, ...imports],
      exports: [Warden],
      providers: [
        { provide: OPTIONS, inject, useFactory },
        { provide: GUARDS, inject: [OPTIONS], useFactory: (given: WardenOptions) => guardsOf(given, mode) },
        { provide: Warden, inject: [GUARDS], useFactory: ({ main }: Guards) => wardenOf(main) },
        { provide: APP_GUARD, inject: [GUARDS, Warden, DiscoveryService], useFactory: globalGuardOf },
        // The checks have their own provider, so that they run even if Nest never creates the guard.
        {
          provide: START_UP,
          inject: [DiscoveryService, ApplicationConfig],
          useFactory: startUpOf.bind(undefined, mode),
        },
      ],
    };
  }
}

function guardsOf(options: WardenOptions, mode: { closedByDefault: boolean }): Guards {
  if (!isObject(options)) invalid('WardenModule needs an object of options, such as { bearer }.');
  const { strategies = {}, closedByDefault, ...defaults }: WardenOptions = options;
  if (!isPlainObject(strategies)) invalid('strategies must be an object, such as { refresh: { bearer } }.');
  mode.closedByDefault = parseBoolean('closedByDefault', closedByDefault, true);
  const main = createNestGuard(defaults);
  const all: Strategies = new Map([[undefined, main]]);
  for (const [name, each] of Object.entries(strategies)) all.set(name, createNestGuard(each));
  return { main, global: new WardenGuard(all, mode.closedByDefault) };
}

function globalGuardOf(
  { global }: Guards,
  warden: Partial<CanActivate>,
  discovery: DiscoveryService,
): object {
  checkRules(discovery, global);
  // Nest's testing module cannot override an APP_GUARD, so a test overrides Warden with an object that has canActivate.
  return warden.canActivate ? warden : global;
}

function startUpOf(
  mode: { closedByDefault: boolean },
  discovery: DiscoveryService,
  config: ApplicationConfig,
): OnModuleInit {
  closeMessageHandlers(discovery, { canActivate: (context) => allowsMessage(context, mode.closedByDefault) });
  return {
    onModuleInit() {
      checkScope(discovery);
      checkResolvers(discovery, mode.closedByDefault);
      checkGateways(discovery, mode.closedByDefault);
      checkGuardOrder(config);
    },
  };
}
