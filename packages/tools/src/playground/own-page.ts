// The playground holds secrets and sends requests, so no other site may drive it through the user's browser.
import type { IncomingMessage } from 'node:http';

// Any port, so that a tunnel to a remote machine works.
const LOOPBACK = /^(?:127\.0\.0\.1|localhost)(?::\d{1,5})?$/;

export const SAFETY_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

/** A site that points its own name at 127.0.0.1 still sends that name. */
export function isForLoopback({ headers }: IncomingMessage): boolean {
  return LOOPBACK.test(headers.host ?? '');
}

/** A browser names the page's origin in each POST, and sends JSON to another only after a preflight, which fails here. */
export function isFromOwnPage({ method, headers }: IncomingMessage): boolean {
  return (
    method === 'POST' &&
    headers.origin === `http://${headers.host ?? ''}` &&
    headers['content-type'] === 'application/json'
  );
}
