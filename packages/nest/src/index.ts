export { RefusalError } from '@oauth-warden/core/internal/adapters';
export { Caller, Open, Requires, UseStrategy } from './decorators';
export { WardenModule, type WardenAsyncOptions, type WardenOptions } from './module';
export { Warden } from './warden';
