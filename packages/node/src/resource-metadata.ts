import { createResourceMetadata, type ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import { targetOf } from './frameworks/plain';
import { sendReply, type NodeMiddleware } from './middleware';

/** Serves the protected resource metadata (RFC 9728). Give its `url` to the guard as `resourceMetadataUrl`. */
export function resourceMetadata(
  options: ResourceMetadataOptions,
): NodeMiddleware & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const middleware: NodeMiddleware = (req, res, next) => {
    const reply = metadata.replyTo(req.method ?? '', targetOf(req));
    if (reply) sendReply(res, reply);
    else next();
  };
  return Object.assign(middleware, { url: metadata.url });
}
