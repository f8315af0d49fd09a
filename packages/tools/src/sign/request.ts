import type { GuardedRequest } from '@oauth-warden/core';
import { checkKeys, invalid, isObject, kindOf } from '@oauth-warden/core/internal/checks';
import { checkRequest, FORM_TYPE } from '@oauth-warden/core/internal/wire';

/** A request for `sign`. */
export interface UnsignedRequest {
  /** Default: GET, or POST if there is a body. */
  method?: string | undefined;
  /** The URL. A bare path, as used with supertest, is signed for `http://localhost`. */
  url: string | URL;
  /** The request's headers. Default: none. */
  headers?: GuardedRequest['headers'] | Headers | undefined;
  /** The body. `URLSearchParams` is sent as a form. */
  body?: string | Uint8Array | URLSearchParams | undefined;
}

/** A signed request. Pass it to `fetch` as its options, or to `verify`. */
export interface SignedRequest {
  /** The full URL. */
  url: string;
  /** The HTTP method. */
  method: string;
  /** Names are lower case. `host` is included, so the signature is valid on whichever port a test listens. */
  headers: Record<string, string>;
  /** The body to send, if any. */
  body?: string | Uint8Array<ArrayBuffer>;
  /** The scheme of `url`. */
  scheme: 'http' | 'https';
  /** The host and port of `url`. */
  host: string;
  /** The path and query of `url`. */
  target: string;
}

/** A copy of the caller's request, to which the signature is added. */
export type Draft = Omit<SignedRequest, 'url'>;

const HTTP_TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Validates and copies a request. `hasForm` is true if the OAuth parameters will go into the body. */
export function parseDraft(request: UnsignedRequest | GuardedRequest, hasForm: boolean): Draft & Place {
  if (!isObject(request))
    invalid(`the request is ${kindOf(request)}. Pass { method?, url, headers?, body? }.`);
  const given: UnsignedRequest | GuardedRequest = request;
  const place = 'target' in given ? placeAsSent(given) : placeOfUrl(given);
  const headers = parseHeaders(given.headers);
  const body = readBody(given.body);
  if (given.body instanceof URLSearchParams || hasForm) headers['content-type'] ??= FORM_TYPE;
  // A Host header that the caller set is what the server will see, so it is what must be signed.
  const host = 'target' in given ? place.host : (headers.host ?? place.host);

  const { method = body === undefined && !hasForm ? 'GET' : 'POST' } = given;
  if (typeof method !== 'string' || !HTTP_TOKEN.test(method))
    invalid("the request's method is not an HTTP method. Use a value such as 'GET'.");
  const draft = { ...place, host, method: method.toUpperCase(), headers: { ...headers, host } };
  return body === undefined ? draft : { ...draft, body };
}

/** `origin` is where to connect, whatever the Host header says. */
type Place = Pick<Draft, 'scheme' | 'host' | 'target'> & { origin: string };

function placeAsSent(request: GuardedRequest): Place {
  checkRequest(request);
  const { scheme, host, target } = request;
  if (!target.startsWith('/') || /[^\x21-\x7e\x80-\uffff]/.test(target))
    invalid("request.target is not a path and query as they are sent. Try '/photos?size=big'.");
  return { scheme, host, target, origin: `${scheme}://${host}` };
}

/** Normalizes the URL as `fetch` does, so that the signed URL is the one that is sent. */
function placeOfUrl(request: UnsignedRequest): Place {
  checkKeys('the request', request, ['method', 'url', 'headers', 'body']);
  const text = String(request.url).replace(/^\//, 'http://localhost/');
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) invalid("the request's url is not an HTTP URL. Try 'https://api.example.com/photos'.");
  if (url.username || url.password) invalid("the request's url holds a user or a password. Leave them out.");
  const scheme = url.protocol === 'https:' ? 'https' : 'http';
  return { scheme, origin: url.origin, host: url.host, target: url.pathname + url.search };
}

function parseHeaders(given: UnsignedRequest['headers'] = {}): Record<string, string> {
  if (!isObject(given)) invalid(`the request's headers is ${kindOf(given)}. Pass an object.`);
  const entries = given instanceof Headers ? [...given] : Object.entries(given);
  const headers = new Map<string, string>();
  for (const [name, value] of entries) {
    if (value === undefined) continue;
    const text = [value].flat().join(', ');
    if (!HTTP_TOKEN.test(name)) invalid("a header's name holds a space or a sign that HTTP does not allow.");
    if (/[^\t\x20-\x7e\x80-\uffff]/.test(text))
      invalid(`the header ${name} holds a line break or a control character.`);
    headers.set(name.toLowerCase(), text);
  }
  return Object.fromEntries(headers);
}

function readBody(body: unknown): Draft['body'] {
  if (body == null) return undefined;
  if (typeof body === 'string' || body instanceof URLSearchParams) return body.toString();
  if (ArrayBuffer.isView(body))
    return Buffer.from(new Uint8Array(body.buffer, body.byteOffset, body.byteLength));
  return invalid(
    `the request's body is ${kindOf(body)}. Pass new URLSearchParams(fields) for a form, JSON.stringify(value), or bytes.`,
  );
}
