export {
  RefusalError,
  type GuardOptions,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
export { createGuard, type Guard } from './guard';
export { resourceMetadata } from './middleware';
