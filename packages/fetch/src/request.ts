import type { GuardedRequest } from '@oauth-warden/core';
import type { RequestHeaders } from '@oauth-warden/core/internal/adapters';

// The hosts that a server puts into `request.url` if it does not build the URL from the request, as in Next.js.
const OWN_NAMES = ['localhost', '127.0.0.1', '[::1]', '0.0.0.0', '[::]'];

export function headersOf(request: Request): GuardedRequest['headers'] {
  return Object.fromEntries(request.headers);
}

/** With a `publicUrl`, the app has said which URL is signed, so the request's own host does not count. */
export function describeRequest(
  request: Request,
  headers: RequestHeaders,
  { publicUrl }: { publicUrl?: unknown },
): GuardedRequest<Request> {
  const url = urlOf(request);
  const host = (headers.host as string | undefined) ?? url.host;
  const path = url.href.slice(url.href.indexOf('/', `${url.protocol}//`.length));
  return {
    method: request.method,
    scheme: url.protocol === 'https:' ? 'https' : 'http',
    host,
    // An app may choose its tenant by the URL or by the Host header. If they differ, the full URL makes the verifier
    // refuse a signature.
    target: publicUrl !== undefined || isOneHost(url, host) ? path : url.origin + path,
    headers,
    native: request,
  };
}

/** If the Host header is malformed, Bun's `url` is only the target. The verifier refuses such a header. */
export function urlOf({ url }: Request): URL {
  return new URL(url.startsWith('/') ? `http://localhost${url}` : url);
}

function isOneHost(url: URL, host: string): boolean {
  if (host === url.host || OWN_NAMES.includes(url.hostname)) return true;
  const origin = `${url.protocol}//${host}`;
  return URL.canParse(origin) && new URL(origin).host === url.host;
}
