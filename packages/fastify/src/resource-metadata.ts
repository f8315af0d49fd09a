import { createResourceMetadata, type ResourceMetadataOptions } from '@oauth-warden/core/internal/hosts';
import { hookOf, sendReply } from './hook';
import type { RequestHook } from './types';

/**
 * An `onRequest` hook for the root instance that serves the protected resource metadata (RFC 9728). Give its `url`
 * to the guard as `resourceMetadataUrl`.
 */
export function resourceMetadata(options: ResourceMetadataOptions): RequestHook & { readonly url: string } {
  const metadata = createResourceMetadata(options);
  const hook = hookOf((request, reply, done) => {
    const document = metadata.replyTo(request.method, request.originalUrl);
    if (document) sendReply(reply, document);
    else done();
  });
  return Object.assign(hook as RequestHook, { url: metadata.url });
}
