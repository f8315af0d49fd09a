import type { ServerResponse } from 'node:http';
import { bodyOutOfReach, type Host } from '@oauth-warden/core/internal/hosts';
import type { IssuerReply } from './reply';
import type { Handler } from './router';

/** Reads a framework's request the way that the guard does, so a body parser may come before or after. */
export function answerIncoming<Native>(
  handler: Handler,
  host: Host<Native>,
  native: Native,
): Promise<IssuerReply> {
  const request = { ...host.describe(native), native };
  return handler(request, async (limit) => {
    const body = await host.connect(native).readBody(request, limit);
    if (body?.fidelity === 'gone') throw bodyOutOfReach(body);
    return body?.bytes;
  });
}

export function setHeaders(res: ServerResponse, headers: IssuerReply['headers']): void {
  for (const [name, value] of Object.entries(headers)) {
    // Browsers enforce each policy, so the app's own stays in force beside ours.
    const earlier = name === 'content-security-policy' ? res.getHeader(name) : undefined;
    res.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }
}
