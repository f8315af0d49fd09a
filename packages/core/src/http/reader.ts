import type { Awaitable } from '../basics/awaitable';
import { givenBody, type Body, type BodyDigest } from './body';
import type { Certificate, GuardedRequest, RequestHeaders } from './request';

/** How an adapter reads its framework's request. The guard calls each method only when it needs the result. */
export interface RequestReader<Native> {
  headers(native: Native): RequestHeaders;
  describe(native: Native, headers: RequestHeaders): GuardedRequest;
  /** Whether the server has left some headers out. */
  hasDroppedHeaders?(native: Native): boolean;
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
