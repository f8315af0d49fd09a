import type { PlainResponse } from '@oauth-warden/core/internal/adapters';
import { onClose, stopWatching, watchedToItsEnd, withHeaders } from '@oauth-warden/fetch/internal/frameworks';
import type { Context } from 'hono';
import type { StatusCode } from 'hono/utils/http-status';

/** Builds a response that keeps the headers that earlier middleware has set. */
export function respondOn(c: Context, { status, headers, body }: PlainResponse): Response {
  return c.newResponse(body === '' ? null : body, status as StatusCode, headers);
}

interface Closable {
  destroyed?: boolean;
  once?: (event: 'close', listener: () => void) => unknown;
}

/** On Node, the server's own objects report when a response or a WebSocket ends. */
export function onEnd(c: Context, stop: () => void): void {
  const { incoming, outgoing } = (c.env ?? {}) as {
    incoming?: { socket?: Closable };
    outgoing?: Closable & { stream?: Closable };
  };
  // An HTTP/2 response does not say whether it has closed, but its stream does.
  const end = outgoing?.stream ?? outgoing ?? incoming?.socket;
  if (!end?.once) onClose(c, c.req.raw, stop);
  else if (end.destroyed) stop();
  else end.once('close', stop);
}

/** Adds a verdict's headers to the handler's response, and notices its end if `signalOf` is watching. */
export function passOn(c: Context, headers: Readonly<Record<string, string>> | undefined): void {
  // Hono drops the body of a HEAD response without reading it.
  if (!c.finalized || c.req.method === 'HEAD') stopWatching(c);
  if (!c.finalized) return;
  // On Bun, an empty 200 means a WebSocket that stays open.
  const isUpgraded = c.req.header('upgrade') !== undefined && !c.res.body;
  const watched = isUpgraded ? c.res : watchedToItsEnd(c, c.res);
  const response = headers ? withHeaders(watched, headers) : watched;
  if (response === c.res) return;
  // Otherwise Hono would copy the old response's headers over the new one's.
  c.res = undefined;
  c.res = response;
}
