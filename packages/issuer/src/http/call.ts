import { bodyOutOfReach, type Body, type BodyDigest } from '@oauth-warden/core/internal/adapters';
import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { parseAddress, splitScopes } from '@oauth-warden/core/internal/issuer';
import {
  bodyKind,
  listParameters,
  utf8Text,
  type Parameter,
  type Transport,
} from '@oauth-warden/core/internal/wire';
import { malformed, Refusal } from './reply';
import type { HttpSettings, IssuerRequest } from './settings';

/** Gets the body of one request from its framework. */
export interface BodySource {
  /** Returns `undefined` if the body is larger than `limit` bytes. */
  readBody(limit: number): Awaitable<Body | undefined>;
  /** Returns the digest of a body that a parser has consumed, if it was hashed as it arrived. */
  keptDigest?(algorithm: string): Awaitable<BodyDigest | undefined>;
}

/** A request to one of the issuer's endpoints, with its body read. */
export interface Call {
  request: IssuerRequest;
  source: BodySource;
  /** The scheme, host and proxy prefix that clients put before the issuer's paths. */
  baseUrl: string;
  isSecure: boolean;
  /** Parsed by the verifier's own code, so these are the parameters that a signature covers. */
  parameters: readonly Parameter[];
}

export const MOST_BODY_BYTES = 64 * 1024;

export async function readCall(
  settings: HttpSettings,
  given: IssuerRequest,
  source: BodySource,
): Promise<Call> {
  const body = await source.readBody(MOST_BODY_BYTES);
  if (!body) throw new Refusal(413, 'invalid_request', `The body is past ${MOST_BODY_BYTES} bytes.`);
  // Only a form holds parameters, so it does not matter if a parser has consumed another kind of body.
  if (body.fidelity === 'gone' && bodyKind(given.headers) === 'form') throw bodyOutOfReach(body);
  const request = { ...given, body: body.bytes };

  const [root] = parseAddress(request, settings.publicRoots).roots;
  if (!root || !URL.canParse(root.url)) throw malformed('The Host header names no host.');
  const isSecure = root.secure || request.scheme === 'https';
  if (!isSecure && !settings.allowHttp && !isLoopback(new URL(root.url).hostname)) {
    throw malformed("Credentials are handed out over TLS only. Behind a proxy, set the issuer's publicUrl.");
  }
  return { request, source, baseUrl: root.url, isSecure, parameters: listParameters(request) };
}

/** Returns an issuer path as the browser sees it. The result has no host, so it cannot lead to another site. */
export function publicPath({ baseUrl }: Call, path: string): string {
  return new URL(baseUrl).pathname.replace(/\/$/, '') + path;
}

export function valuesOf({ parameters }: Call, name: string, source?: Transport): string[] {
  return parameters
    .filter((each) => each.name === name && (source === undefined || each.source === source))
    .map(({ value }) => utf8Text(value));
}

/** RFC 6749 section 3.1: an empty parameter counts as absent, and none may come twice. */
export function valueOf(call: Call, name: string, source?: Transport): string | undefined {
  const [value, another] = valuesOf(call, name, source);
  if (another !== undefined) throw malformed(`${name} came more than once.`);
  return value === '' ? undefined : value;
}

export function askedScopes(call: Call, source?: Transport): string[] | undefined {
  const scopes = splitScopes(valueOf(call, 'scope', source) ?? '');
  return scopes.length === 0 ? undefined : scopes;
}

const LOOPBACK = /^(?:(?:[\w-]+\.)*localhost|127(?:\.\d{1,3}){3}|\[::1\])$/;

export const isLoopback = (hostname: string): boolean => LOOPBACK.test(hostname);
