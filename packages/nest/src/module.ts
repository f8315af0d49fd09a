import type { DynamicModule, FactoryProvider, ModuleMetadata, OnModuleInit } from '@nestjs/common';
import { APP_GUARD, ApplicationConfig, DiscoveryModule, DiscoveryService } from '@nestjs/core';
import type { GuardOptions } from '@oauth-warden/core/internal/adapters';
import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { createNestGuard, WardenGuard, type NestGuard } from './guard';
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
export type WardenOptions = Omit<GuardOptions<unknown, unknown, PlatformRequest>, 'refusals'>;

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
const GUARD = Symbol('oauth-warden guard');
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
    return {
      module: WardenModule,
      global: true,
      imports: [DiscoveryModule, ...imports],
      exports: [Warden],
      providers: [
        { provide: OPTIONS, inject, useFactory },
        {
          provide: GUARD,
          inject: [OPTIONS],
          useFactory: createNestGuard,
        },
        { provide: Warden, inject: [GUARD], useFactory: wardenOf },
        { provide: APP_GUARD, inject: [GUARD, DiscoveryService], useFactory: globalGuardOf },
        // The checks have their own provider, so that they run even if Nest never creates the guard.
        { provide: START_UP, inject: [DiscoveryService, ApplicationConfig], useFactory: startUpOf },
      ],
    };
  }
}

function globalGuardOf(nestGuard: NestGuard, discovery: DiscoveryService): WardenGuard {
  const guard = new WardenGuard(nestGuard);
  checkRules(discovery, guard);
  return guard;
}

function startUpOf(discovery: DiscoveryService, config: ApplicationConfig): OnModuleInit {
  closeMessageHandlers(discovery);
  return {
    onModuleInit() {
      checkScope(discovery);
      checkResolvers(discovery);
      checkGateways(discovery);
      checkGuardOrder(config);
    },
  };
}
