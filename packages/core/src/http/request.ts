import type { X509Certificate } from 'node:crypto';
import { checkKeys, invalid, isObject, kindOf, parseCount } from '../basics/checks';
import { Refused } from '../verdict';

/** PEM (URL-encoded or not), bare base64, DER bytes, or a parsed certificate. */
export type Certificate = string | Uint8Array | X509Certificate;

/** A request as it was sent. Lookups, rule functions and `onVerdict` receive one. */
export interface GuardedRequest<Native = unknown> {
  /** The method that the request is routed by. */
  method: string;
  /** The method that was sent and signed, if middleware has overridden it. */
  originalMethod?: string | undefined;
  /** The scheme of the request's URL. */
  scheme: 'http' | 'https';
  /** Host and port, as in the `Host` header. */
  host: string;
  /** The path and query, not decoded. */
  target: string;
  /** The headers, with lower-case names. A header that came twice is a list. */
  headers: Readonly<Record<string, string | readonly string[] | undefined>>;
  /** The raw body, for `createVerifier`. The adapters leave it out, and read the stream when they need it. */
  body?: Uint8Array | string | undefined;
  /**
   * The client certificate, for mTLS with `createVerifier`. The adapters leave it out, and ask the socket when they
   * need it.
   */
  clientCertificate?: Certificate | undefined;
  /** The framework's own object, such as Express's `req` or Koa's `ctx`. */
  native?: Native | undefined;
}

export type RequestHeaders = GuardedRequest['headers'];

/** Throws if the app has described a request wrongly. That is the app's error, so it is not a refusal. */
export function checkRequest(request: unknown): void {
  if (!isObject(request)) invalid('verify takes { method, scheme, host, target, headers, body? }.');
  const { method, scheme, host, target, headers, body } = request;
  if (typeof method !== 'string') invalid(`request.method is ${kindOf(method)}. Use a value such as 'GET'.`);
  if (scheme !== 'http' && scheme !== 'https') invalid("request.scheme must be 'http' or 'https'.");
  if (typeof host !== 'string') invalid(`request.host is ${kindOf(host)}. Pass the Host header.`);
  if (typeof target !== 'string') invalid(`request.target is ${kindOf(target)}. Pass the path and query.`);
  if (!isObject(headers) || typeof headers.get === 'function') {
    invalid(
      'request.headers must be a plain object with lower-case names, such as Object.fromEntries(headers).',
    );
  }
  if (body != null && typeof body !== 'string' && !ArrayBuffer.isView(body)) {
    invalid(`request.body is ${kindOf(body)}. Pass the raw bytes, as a Uint8Array or a string.`);
  }
}

export function sentMethodOf({ method, originalMethod }: GuardedRequest): string {
  return originalMethod ?? method;
}

/** Returns a header's value, with repeats joined as Node joins them. */
export function headerText(value: string | readonly string[] | undefined): string | undefined {
  return typeof value === 'string' ? value : value?.join(', ');
}

/** Size limits on a request. A request that exceeds one is refused. */
export interface Limits {
  /** The largest form, in bytes. Default: 1 MiB. */
  formBytes?: number | undefined;
  /** The largest body that has an `oauth_body_hash`, in bytes. Default: 16 MiB. */
  hashedBodyBytes?: number | undefined;
  /** The most parameters in the header, query and form together. Default: 10,000. */
  parameters?: number | undefined;
  /** The longest consumer key, nonce or OAuth 1 token, in bytes. Default: 1 KiB. */
  keyBytes?: number | undefined;
  /** The longest bearer token or DPoP proof, in bytes. Default: 16 KiB. */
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
