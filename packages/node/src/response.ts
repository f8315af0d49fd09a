import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { mergeHeader, type PlainResponse } from '@oauth-warden/core/internal/adapters';

/** As much of a response as it takes to add headers. */
export interface ResponseHead extends Pick<ServerResponse, 'headersSent' | 'getHeader'> {
  setHeader(name: string, value: string): unknown;
}

/** Adds a verdict's headers to a response that has not been sent. */
export function setResponseHeaders(res: ResponseHead, headers: Readonly<Record<string, string>>): void {
  if (res.headersSent) return;
  for (const [name, value] of Object.entries(headers))
    res.setHeader(name, mergeHeader(name, value, String(res.getHeader(name) ?? '')));
}

export function sendResponse(res: ServerResponse, { status, headers, body }: PlainResponse): void {
  // Something else, such as a timeout, may have responded while a lookup was running.
  if (res.headersSent) return;
  setResponseHeaders(res, headers);
  res.statusCode = status;
  res.end(body);
}

/** Express links a request to its response. Node links only the socket, and only until the response has been sent. */
export function responseTo(req: IncomingMessage): ServerResponse | undefined {
  const { res, socket } = req as { res?: ServerResponse; socket?: { _httpMessage?: ServerResponse | null } };
  const found = res ?? socket?._httpMessage;
  return found?.req === req ? found : undefined;
}

/**
 * Listens to both the response and the connection: a connection may outlive its response, and an upgrade has no
 * response.
 */
export function onClose(req: IncomingMessage, stop: () => void): void {
  // A failed `pipeline(req, ...)` sets `req.socket` to null, but leaves its older name.
  const { stream, socket, client } = req as { stream?: Socket; socket?: Socket | null; client?: Socket };
  const ends = [responseTo(req), req.httpVersionMajor === 2 ? stream : (socket ?? client)].filter(
    (each) => each !== undefined,
  );
  function closed(): void {
    for (const end of ends) end.off('close', closed);
    stop();
  }
  if (ends.some(({ destroyed }) => destroyed)) stop();
  else for (const end of ends) end.once('close', closed);
}
