export {
  RefusalError,
  type GuardOptions,
  type ResourceMetadataOptions,
} from '@oauth-warden/core/internal/adapters';
export { createGuard, resourceMetadata, type Guard } from './guard';
