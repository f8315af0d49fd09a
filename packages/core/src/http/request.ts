import type { X509Certificate } from 'node:crypto';
import { checkKeys, invalid, isObject, kindOf, parseCount } from '../basics/checks';
import { Refused } from '../verdict';

/** PEM (URL-encoded or not), bare base64, DER bytes, or a parsed certificate. */
export type Certificate = string | Uint8Array | X509Certificate;

/** A request as it came over the wire. */
export interface GuardedRequest<Native = unknown> {
  /** The one that is routed. */
  method: string;
  /** The one that was sent and signed, where middleware has put another in its place. */
  originalMethod?: string | undefined;
  scheme: 'http' | 'https';
  /** Host and port, as in the `Host` header. */
  host: string;
  /** Path and query, undecoded. */
  target: string;
  /** With lower-case names. A header that came twice is a list. */
  headers: Readonly<Record<string, string | readonly string[] | undefined>>;
  /** The adapters leave this out, and read the stream when it is needed. */
  body?: Uint8Array | string | undefined;
  /** For certificate-bound tokens. The adapters leave this out, and ask the socket when it is needed. */
  clientCertificate?: Certificate | undefined;
  /** The host's own object, such as Express's `req` or Koa's `ctx`. */
  native?: Native | undefined;
}

export type RequestHeaders = GuardedRequest['headers'];

/** A wrong call is the caller's error, and no refusal. */
export function checkRequest(request: unknown): void {
  if (!isObject(request)) invalid('verify takes { method, scheme, host, target, headers, body? }.');
  const { method, scheme, host, target, headers, body } = request;
  if (typeof method !== 'string') invalid(`request.method is ${kindOf(method)}. Give 'GET', say.`);
  if (scheme !== 'http' && scheme !== 'https') invalid("request.scheme must be 'http' or 'https'.");
  if (typeof host !== 'string') invalid(`request.host is ${kindOf(host)}. Give the Host header.`);
  if (typeof target !== 'string') invalid(`request.target is ${kindOf(target)}. Give the path and query.`);
  if (!isObject(headers) || typeof headers.get === 'function') {
    invalid(
      'request.headers must be a plain object with lower-case names, such as Object.fromEntries(headers).',
    );
  }
  if (body != null && typeof body !== 'string' && !ArrayBuffer.isView(body)) {
    invalid(`request.body is ${kindOf(body)}. Give the bytes as they came, as a Uint8Array or a string.`);
  }
}

export function sentMethodOf({ method, originalMethod }: GuardedRequest): string {
  return originalMethod ?? method;
}

/** A header's value, with repeats joined as Node joins them. */
export function headerText(value: string | readonly string[] | undefined): string | undefined {
  return typeof value === 'string' ? value : value?.join(', ');
}

export interface Limits {
  /** Default: 1 MiB. */
  formBytes?: number | undefined;
  /** Default: 16 MiB. */
  hashedBodyBytes?: number | undefined;
  /** In header, query and form together. Default: 10,000. */
  parameters?: number | undefined;
  /** Of a consumer key, a nonce or an OAuth 1 token. Default: 1 KiB. */
  keyBytes?: number | undefined;
  /** Of a bearer token or a DPoP proof. Default: 16 KiB. */
  bearerTokenBytes?: number | undefined;
}

const DEFAULT_LIMITS: Required<Limits> = {
  formBytes: 1024 * 1024,
  hashedBodyBytes: 16 * 1024 * 1024,
  parameters: 10_000,
  keyBytes: 1024,
  bearerTokenBytes: 16 * 1024,
};

export function parseLimits(limits: Limits = {}): Required<Limits> {
  const names = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[];
  checkKeys('limits', limits, names);
  const checked = { ...DEFAULT_LIMITS };
  for (const name of names) checked[name] = parseCount(`limits.${name}`, limits[name], DEFAULT_LIMITS[name]);
  return checked;
}

export function pastLimit(what: string, limit: keyof Limits, value: number): Refused {
  const status = limit === 'formBytes' || limit === 'hashedBodyBytes' ? 413 : 400;
  return new Refused('limit_exceeded', `${what} is past the limit of ${value} (limits.${limit}).`, {
    status,
  });
}
