import type { Awaitable } from '../basics/awaitable';
import { headerText, type Certificate, type GuardedRequest, type RequestHeaders } from './request';

export interface Body {
  bytes: Buffer;
  /**
   * How close the bytes are to what was sent, where a parser read them first.
   * - `exact`: they mean the same.
   * - `doubtful`: they are what handlers will see. A match proves them right; a mismatch proves nothing.
   * - `partial`: only the plain fields of a form, good for finding credentials.
   * - `gone`: nothing is left.
   */
  fidelity: 'exact' | 'doubtful' | 'partial' | 'gone';
  /** What the app must change for the bytes to be exact. */
  fix?: string;
}

export interface BodyDigest {
  base64: string;
  /** The size of the body in bytes. */
  size: number;
}

export const EMPTY_BODY: Body = { bytes: Buffer.alloc(0), fidelity: 'exact' };

export function toBuffer(body: Uint8Array | string): Buffer {
  return typeof body === 'string'
    ? Buffer.from(body)
    : Buffer.from(body.buffer, body.byteOffset, body.byteLength);
}

export function givenBody(body: Uint8Array | string | undefined, limit: number): Body | undefined {
  if (body == null) return EMPTY_BODY;
  const bytes = toBuffer(body);
  return bytes.length > limit ? undefined : { bytes, fidelity: 'exact' };
}

/** A consumed body is the app's mistake and not the client's, so it is an error and not a refusal. */
export function bodyOutOfReach({ fix = '' }: Body): Error {
  const error = new Error(
    `oauth-warden: the request body was read before the guard, which needs its bytes to check the signature. ${fix}`,
  );
  return Object.assign(error, { code: 'OAUTH_WARDEN_BODY_CONSUMED' });
}

export const FORM_TYPE = 'application/x-www-form-urlencoded';

const FORM = /^[ \t]*application\/x-www-form-urlencoded[ \t]*(?:;|$)/i;
// Parsers differ on lists and near misses. For example, formidable looks for this word anywhere in the header.
const FORM_LIKE = /urlencoded/i;
// In these charsets, bytes that were signed as one set of fields would be parsed as another.
const NOT_ASCII_BASED = /charset[ \t]*=[ \t"']*(?:utf-?(?:7|16|32)|ucs|unicode)/i;

/**
 * A `disguised` body is one that a parser might take for a form, but whose fields we cannot read as that parser
 * would.
 */
export type BodyKind = 'form' | 'disguised' | 'other';

export function bodyKind(headers: GuardedRequest['headers']): BodyKind {
  const type = headerText(headers['content-type']);
  if (type === undefined) return 'other';
  if (!FORM.test(type)) return FORM_LIKE.test(type) ? 'disguised' : 'other';
  return isCompressed(headers) || NOT_ASCII_BASED.test(type) ? 'disguised' : 'form';
}

export function isCompressed(headers: GuardedRequest['headers']): boolean {
  const encoding = headerText(headers['content-encoding'])?.toLowerCase();
  return encoding !== undefined && encoding !== '' && encoding !== 'identity';
}

export interface Gatherer {
  readonly size: number;
  add(chunk: Uint8Array): void;
  bytes(): Buffer;
}

/**
 * Copies chunks into one growing buffer. A list of chunks would take 200 times the memory of a body that arrives byte
 * by byte. Past `most` bytes, the buffer grows only as far as it must.
 */
export function gatherer(most: number): Gatherer {
  let buffer = Buffer.alloc(0);
  let size = 0;
  return {
    get size() {
      return size;
    },
    add(chunk) {
      const needed = size + chunk.length;
      if (needed > buffer.length) {
        const earlier = buffer;
        buffer = Buffer.allocUnsafe(Math.max(needed, Math.min(2 * earlier.length, most)));
        earlier.copy(buffer, 0, 0, size);
      }
      buffer.set(chunk, size);
      size = needed;
    },
    bytes: () => buffer.subarray(0, size),
  };
}

/** How an adapter reads its framework's request. The guard calls each method only when it needs the result. */
export interface RequestReader<Native> {
  headers(native: Native): RequestHeaders;
  describe(native: Native, headers: RequestHeaders): GuardedRequest;
  /** Whether the server has left some headers out. */
  hasDroppedHeaders?(native: Native): boolean;
  /** Whether the request has become a WebSocket, or another connection that outlives its response. */
  isUpgraded?(native: Native): boolean;
  /** Returns `undefined` if the body is larger than `limit` bytes. */
  readBody(native: Native, limit: number, headers: RequestHeaders): Awaitable<Body | undefined>;
  /** Returns the digest of a body that a parser has consumed, if the adapter hashed the body as it arrived. */
  keptDigest?(native: Native, algorithm: string): Awaitable<BodyDigest | undefined>;
  clientCertificate?(native: Native): Certificate | undefined;
}

/** Reads a request that already holds its body and certificate. */
export const PLAIN_READER: RequestReader<GuardedRequest> = {
  headers: (request) => request.headers,
  describe: (request) => request,
  readBody: (request, limit) => givenBody(request.body, limit),
  clientCertificate: (request) => request.clientCertificate,
};
