export {
  RefusalError,
  type GuardOptions,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/hosts';
export { createGuard } from './guard';
export { resourceMetadata } from './resource-metadata';
export type { Guard } from './types';
