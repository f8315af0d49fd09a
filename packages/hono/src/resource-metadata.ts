import { createResourceMetadata, type ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import { urlOf } from '@oauth-warden/fetch/internal/hono';
import type { MiddlewareHandler } from 'hono';
import { replyOn } from './reply';

/** Serves the protected resource metadata (RFC 9728). Give its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): MiddlewareHandler & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: MiddlewareHandler = async (c, next) => {
    const reply = metadata.replyTo(c.req.method, urlOf(c.req.raw).pathname);
    return reply ? replyOn(c, reply) : next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
