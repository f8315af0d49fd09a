import type { IncomingMessage, Server } from 'node:http';
import type { PeerCertificate, TLSSocket } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import type { GuardedRequest } from '@oauth-warden/core';
import type { Adapter, RequestHeaders } from '@oauth-warden/core/internal/adapters';
import { headerText } from '@oauth-warden/core/internal/wire';
import { handBackAlone } from './body/hand-back';
import { keepBodies } from './body/keep';
import { recoverBody, type Leftovers } from './body/parsed';
import { keptDigest, readBody } from './body/read';
import { onClose } from './response';

/** How a framework wraps Node's request. */
export interface Framework<Native> {
  incoming: (native: Native) => IncomingMessage;
  /** The request target before any router or rewrite changed it. */
  target: (native: Native) => string;
  /** With `X-Forwarded-Proto` applied, if the app trusts it. */
  protocol: (native: Native) => string;
  /** Which value of a forwarded header the app trusts, if any. Called only if the request has such a header. */
  trustedForwarded: (native: Native) => 'first' | 'last' | undefined;
  /** What a body parser has left on the request. */
  leftovers: (native: Native) => Omit<Leftovers, 'fix'>;
  /** The properties of the request that routers change. */
  routeOf?: (native: Native) => object;
  /** The object on which handlers look for the principal. Default: the framework's request. */
  stateOf?: (native: Native) => object;
}

// Node 20 keeps this many headers by default, although its manual says 2000.
const NODE_MAX_HEADERS = 1000;

const PLATFORM_FIX =
  'The platform read it before the app saw the request. Call createGuard when the module loads and leave keepBodies on, or turn that parsing off (on Vercel, set NODEJS_HELPERS=0).';

/** Returns all of an adapter but its middleware. `fix` is the advice for a body that a parser has consumed. */
export function nodeAdapter<Native extends object>(
  framework: Framework<Native>,
  fix: string,
): Omit<Adapter<Native, never, never>, 'middleware' | 'identity'> & { identity: typeof framework.incoming } {
  const { incoming, leftovers, routeOf, stateOf } = framework;
  return {
    identity: incoming,
    describe: (native, headers) => describeRequest(framework, native, headers),

    headers(native) {
      const req = incoming(native);
      return hasRepeatedHeaders(req.rawHeaders) ? withRepeatedHeaders(req) : req.headers;
    },

    hasDroppedHeaders(native) {
      const { rawHeaders = [], socket } = incoming(native) as Partial<IncomingMessage>;
      const most = (socket as { server?: Server } | undefined)?.server?.maxHeadersCount ?? NODE_MAX_HEADERS;
      return most > 0 && rawHeaders.length >= 2 * most;
    },

    isUpgraded: (native) =>
      incoming(native).headers.upgrade !== undefined || incoming(native).method === 'CONNECT',

    captureRoute(native) {
      const route = routeOf?.(native);
      return () => {
        if (!route || isDeepStrictEqual(route, routeOf?.(native))) return native;
        return Object.create(native, Object.getOwnPropertyDescriptors(route)) as Native;
      };
    },

    readBody(native, limit, headers) {
      const req = incoming(native);
      return readBody(req, limit, (length) => {
        // Vercel's helpers put their own `read` on the request, to play the body again.
        const advice = Object.hasOwn(req, 'read') ? PLATFORM_FIX : fix;
        return recoverBody({ ...leftovers(native), fix: advice }, headers, length);
      });
    },

    keptDigest: (native, algorithm) => keptDigest(incoming(native), algorithm),

    clientCertificate(native) {
      // `getPeerX509Certificate` would remove the issuers from the socket's chain, which the app may need.
      const socket = incoming(native).socket as Partial<TLSSocket> | null;
      return (socket?.getPeerCertificate?.() as Partial<PeerCertificate> | null | undefined)?.raw;
    },

    // An assignment would throw if the app has defined `user` as a getter.
    attach: (native, name, value) => void Reflect.set(stateOf ? stateOf(native) : native, name, value),
    onClose: (native, listener) => onClose(incoming(native), listener),
    whileChecking: (native, verdict) => handBackAlone(incoming(native), verdict),
    keepBodies,
  };
}

export function describeRequest<Native>(
  framework: Framework<Native>,
  native: Native,
  headers: RequestHeaders,
): GuardedRequest<Native> {
  const req: IncomingMessage & { originalMethod?: string } = framework.incoming(native);
  const isForwarded = headers['x-forwarded-host'] !== undefined || headers['x-forwarded-port'] !== undefined;
  const trusted = isForwarded ? framework.trustedForwarded(native) : undefined;
  const host = headerText(headers[':authority'] ?? headers.host) ?? '';
  const request: GuardedRequest<Native> = {
    method: req.method ?? '',
    scheme: framework.protocol(native).toLowerCase() === 'https' ? 'https' : 'http',
    host: trusted ? forwardedHost(headers, host, trusted) : host,
    target: framework.target(native),
    headers,
    native,
  };
  // The method-override package keeps the method that was signed here.
  const { originalMethod = request.method } = req;
  if (originalMethod !== request.method) request.originalMethod = originalMethod;
  return request;
}

function forwardedHost(headers: RequestHeaders, ownHost: string, trusted: 'first' | 'last'): string {
  const forwarded = (name: string): string =>
    headerText(headers[name])
      ?.split(',')
      .at(trusted === 'last' ? -1 : 0)
      ?.trim() ?? '';
  const host = forwarded('x-forwarded-host');
  const port = forwarded('x-forwarded-port');
  if (!port || /:\d+$/.test(host)) return host || ownHost;
  return `${host || ownHost.replace(/:\d*$/, '')}:${port}`;
}

// Node keeps only the first of each of these headers, but the guard must see that there were more.
const SINGLE_HEADERS = ['authorization', 'host', 'content-type'];

function hasRepeatedHeaders(rawHeaders: readonly string[] = []): boolean {
  let seen = 0;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index] ?? '';
    // Lengths are compared first, because `toLowerCase` would copy each name.
    if (name.length !== 4 && name.length !== 12 && name.length !== 13) continue;
    const position = SINGLE_HEADERS.indexOf(name.toLowerCase());
    if (position < 0) continue;
    if (seen & (1 << position)) return true;
    seen |= 1 << position;
  }
  return false;
}

function withRepeatedHeaders({ headers, rawHeaders }: IncomingMessage): RequestHeaders {
  const all: Record<string, string | string[] | undefined> = { ...headers };
  for (const name of SINGLE_HEADERS) {
    const values = rawHeaders.filter(
      (_, index) => index % 2 === 1 && rawHeaders[index - 1]?.toLowerCase() === name,
    );
    // Some clients send the same content type twice, which is not ambiguous.
    if (name === 'authorization' ? values.length > 1 : new Set(values).size > 1) all[name] = values;
  }
  return all;
}
