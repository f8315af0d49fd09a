import type { ServerResponse } from 'node:http';
import type { BodyNeeds, Host } from '@oauth-warden/core/internal/hosts';
import { MOST_BODY_BYTES } from './call';
import type { IssuerReply } from './reply';
import type { Handler } from './router';

/** What the endpoints may ask about a body that a parser has read before them. */
export function bodyNeedsOf(takesBodyHashes: boolean): BodyNeeds {
  const hashes = takesBodyHashes ? ['sha1', 'sha256', 'sha512'] : [];
  return { formBytes: MOST_BODY_BYTES, hashes, hashedBodyBytes: MOST_BODY_BYTES };
}

/** Reads a framework's request the way that the guard does, so a body parser may come before or after. */
export function answerIncoming<Native>(
  handler: Handler,
  host: Host<Native>,
  native: Native,
): Promise<IssuerReply> {
  const request = host.describe(native);
  // An endpoint goes by the method that was sent, whatever middleware has made of it.
  return handler(
    { ...request, method: request.originalMethod ?? request.method, native },
    host.connect(native),
  );
}

export function setHeaders(res: ServerResponse, headers: IssuerReply['headers']): void {
  for (const [name, value] of Object.entries(headers)) {
    // Browsers enforce each policy, so the app's own stays in force beside ours.
    const earlier = name === 'content-security-policy' ? res.getHeader(name) : undefined;
    res.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }
}
