import type { ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import { resourceMetadata as forNode } from '@oauth-warden/node/internal/frameworks';
import type { RequestHandler } from 'express';

/** Serves the protected resource metadata (RFC 9728). Give its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): RequestHandler & { readonly url: string } {
  return forNode(options);
}
