import { createResourceMetadata, type ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import { urlOf } from './request';
import { responseOf } from './response';
import type { FetchMiddleware } from './types';

/** Serves the protected resource metadata (RFC 9728). Give its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): FetchMiddleware & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: FetchMiddleware = async (request, next) => {
    const reply = metadata.replyTo(request.method, urlOf(request).pathname);
    return reply ? responseOf(reply) : next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
