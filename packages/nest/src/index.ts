export { RefusalError } from '@oauth-warden/core/internal/adapters';
export { Caller, Open, Requires } from './decorators';
export { WardenModule, type WardenAsyncOptions, type WardenOptions } from './module';
export { Warden } from './warden';
