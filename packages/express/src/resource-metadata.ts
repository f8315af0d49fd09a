import { createResourceMetadata, type ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import type { RequestHandler } from 'express';

/** Serves the protected resource metadata (RFC 9728). Give its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): RequestHandler & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: RequestHandler = (req, res, next) => {
    const reply = metadata.replyTo(req.method, req.originalUrl);
    if (reply) res.status(reply.status).set(reply.headers).end(reply.body);
    else next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
