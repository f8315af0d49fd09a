import type { IncomingMessage } from 'node:http';

/** Answers nothing where only the body's end will tell. */
export function declaredLength(req: IncomingMessage): number | undefined {
  const { headers } = req;
  if (headers['transfer-encoding'] !== undefined) return undefined;
  if (headers['content-length'] !== undefined) return Number(headers['content-length']);
  // RFC 9112 section 6.3. HTTP/2 needs neither header to send a body, nor does Fastify's `inject()`.
  const isHttp1 = req.httpVersionMajor !== 2 && (req as Partial<IncomingMessage>).complete !== undefined;
  return isHttp1 ? 0 : undefined;
}
