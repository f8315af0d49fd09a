import { createResourceMetadata, type ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import type { Middleware } from 'koa';

/** Serves the protected resource metadata (RFC 9728). Give its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(options: ResourceMetadataOptions): Middleware & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: Middleware = (ctx, next) => {
    const reply = metadata.replyTo(ctx.method, ctx.originalUrl);
    if (!reply) return next();
    ctx.status = reply.status;
    ctx.body = reply.body;
    ctx.set(reply.headers);
    return undefined;
  };
  return Object.assign(middleware, { url: metadata.url });
}
