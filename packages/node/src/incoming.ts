import type { IncomingMessage } from 'node:http';
import type { GuardedRequest } from '@oauth-warden/core';
import { headerText } from '@oauth-warden/core/internal/wire';

/** What a framework knows better than Node's request does. */
export interface Arrival<Native> {
  req: IncomingMessage;
  native: Native;
  /** The target before any router or rewrite changed it. */
  target: string;
  /** With `X-Forwarded-Proto` applied, where the app trusts it. */
  protocol: string;
  /** Asked only where a request has forwarded headers. */
  trustsProxy: (native: Native) => boolean;
  /** Which of a forwarded header's values the framework believes. Default: the first, the client's side. */
  believes?: 'last';
}

export function describeIncoming<Native>(
  arrival: Arrival<Native>,
  headers = headersOf(arrival.req),
): GuardedRequest<Native> {
  const { req, native, target, protocol } = arrival;
  const request: GuardedRequest<Native> = {
    method: req.method ?? '',
    scheme: protocol.toLowerCase() === 'https' ? 'https' : 'http',
    host: authorityOf(headers, arrival),
    target,
    headers,
    native,
  };
  // The method-override package keeps the method that was signed here.
  const { originalMethod = request.method } = req as { originalMethod?: string };
  if (originalMethod !== request.method) request.originalMethod = originalMethod;
  return request;
}

const SINGLE = ['authorization', 'host', 'content-type'];

/** Node drops all but the first of these headers, and the verifier must see that there were more. */
export function headersOf({ headers, rawHeaders }: IncomingMessage): GuardedRequest['headers'] {
  if (!hasRepeats(rawHeaders)) return headers;
  const all: Record<string, string | string[] | undefined> = { ...headers };
  for (const name of SINGLE) {
    const values = rawHeaders.filter(
      (_, index) => index % 2 === 1 && rawHeaders[index - 1]?.toLowerCase() === name,
    );
    // Some clients send one content type twice, and that is no ambiguity.
    if (name === 'authorization' ? values.length > 1 : new Set(values).size > 1) all[name] = values;
  }
  return all;
}

function hasRepeats(rawHeaders: readonly string[] = []): boolean {
  let seen = 0;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index] ?? '';
    // By their lengths first: `toLowerCase` would copy each name.
    const position =
      name.length === 4 || name.length === 12 || name.length === 13 ? SINGLE.indexOf(name.toLowerCase()) : -1;
    if (position < 0) continue;
    if (seen & (1 << position)) return true;
    seen |= 1 << position;
  }
  return false;
}

function authorityOf<Native>(
  headers: GuardedRequest['headers'],
  { trustsProxy, native, believes }: Arrival<Native>,
): string {
  const own = headerText(headers[':authority'] ?? headers.host) ?? '';
  const host = forwarded(headers['x-forwarded-host'], believes);
  const port = forwarded(headers['x-forwarded-port'], believes);
  if ((!host && !port) || !trustsProxy(native)) return own;
  if (host && (!port || /:\d+$/.test(host))) return host;
  return `${host || own.replace(/:\d*$/, '')}:${port}`;
}

function forwarded(value: string | readonly string[] | undefined, believes: 'last' | undefined): string {
  const values = headerText(value)?.split(',');
  return values?.at(believes === 'last' ? -1 : 0)?.trim() ?? '';
}
