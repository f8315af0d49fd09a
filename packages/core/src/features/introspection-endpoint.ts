import type { Awaitable } from '../basics/awaitable';
import { Memo } from '../basics/cache';
import { invalid, parseBoolean, parseChoice, parseText } from '../basics/checks';
import { detachedText } from '../basics/plain-data';
import { parseSecureUrlOption } from '../basics/urls';
import { checkDepth, type Claims } from '../bearer/claims';
import { forLog } from '../bearer/refusals';
import { FORM_TYPE } from '../http/body';
import { percentEncode } from '../http/percent';
import {
  discover,
  discoveryUrls,
  FETCH_OPTIONS,
  jsonFetcher,
  parseTimeout,
  describeResponse,
  type FetchJson,
  type FetchOptions,
  type JsonResponse,
} from './fetch-json';

export interface EndpointOptions extends FetchOptions {
  /** The URL of the introspection endpoint. Default: discovered from `issuer`. */
  endpoint?: string | undefined;
  /** The authorization server's issuer URL. Required unless `endpoint` is set. */
  issuer?: string | undefined;
  /** This API's own client ID at the authorization server. */
  clientId: string;
  /** The secret that belongs to `clientId`. */
  clientSecret: string;
  /** How the client ID and secret are sent. Default: `'basic'`. */
  clientAuthentication?: 'basic' | 'body' | undefined;
  /** Allows calling the server without TLS, inside a network that you trust. Default: `false`. */
  allowHttp?: boolean | undefined;
}

export const ENDPOINT_OPTIONS = [
  'endpoint',
  'issuer',
  'clientId',
  'clientSecret',
  'clientAuthentication',
  'allowHttp',
  ...FETCH_OPTIONS,
];

const REDISCOVER_MS = 3_600_000;

/** The returned function resolves to `undefined` for a token that is not active, and rejects on an outage. */
export function introspectionEndpoint(
  options: EndpointOptions,
): (token: string) => Promise<ActiveToken | undefined> {
  const fetchJson = jsonFetcher(options);
  const locate = locator(options, fetchJson);
  // The ID and the secret are form-encoded even for Basic (RFC 6749 section 2.3.1).
  const id = percentEncode(parseText('clientId', options.clientId, "'photos-api'"));
  const secret = percentEncode(parseText('clientSecret', options.clientSecret, 'process.env.CLIENT_SECRET'));
  const inBody =
    parseChoice('clientAuthentication', options.clientAuthentication, ['basic', 'body'], 'basic') === 'body';
  const headers = {
    'content-type': FORM_TYPE,
    ...(inBody ? {} : { authorization: `Basic ${btoa(`${id}:${secret}`)}` }),
  };
  const rest = `token_type_hint=access_token${inBody ? `&client_id=${id}&client_secret=${secret}` : ''}`;

  return async (token) => {
    const url = await locate();
    const response = await fetchJson(url, { headers, body: `token=${percentEncode(token)}&${rest}` });
    return parseIntrospection(response, url, token);
  };
}

function locator(options: EndpointOptions, fetchJson: FetchJson): () => Awaitable<URL> {
  const { endpoint, issuer } = options;
  const allowHttp = parseBoolean('allowHttp', options.allowHttp, false);
  if (issuer !== undefined) parseText('issuer', issuer, "'https://login.example.com'");
  if (endpoint !== undefined) {
    const url = parseSecureUrlOption('endpoint', endpoint, allowHttp);
    return () => url;
  }
  if (issuer === undefined) invalid('introspection needs endpoint, or issuer to discover it from.');
  const urls = discoveryUrls(issuer, allowHttp);
  const found = new Memo<URL>({
    ttlMs: REDISCOVER_MS,
    missTtlMs: 0,
    maxEntries: 1,
    timeoutMs: parseTimeout(options),
  });
  return () =>
    found.get(issuer, performance.now(), () =>
      discover('introspection_endpoint', urls, [issuer], fetchJson, allowHttp),
    );
}

export interface ActiveToken {
  claims: Claims;
  /** If the `jti` contains the token, it is left out of the claims. These are its parts before and after the token. */
  aroundToken: string[] | undefined;
  /** When the token expires, in milliseconds. */
  expiresAt: number;
}

// RFC 6749 section 5.2 lets a server reject our own client credentials with a 400.
const ABOUT_US: readonly unknown[] = ['invalid_client', 'unauthorized_client'];
// RFC 7662 section 2.2 asks for a 200, but some servers respond to a bad token with a 400 and one of these errors.
const ABOUT_THE_TOKEN: readonly unknown[] = [
  'invalid_token',
  'invalid_grant',
  'expired_token',
  'token_expired',
  'token_inactive',
  'unsupported_token_type',
];
const MAY_SAY_INACTIVE = [400, 401, 403, 404];
// A shorter token may occur in another text by chance.
const UNMISTAKABLE_LENGTH = 16;
const TIMES = ['exp', 'nbf', 'iat', 'auth_time'];

/** Returns `undefined` for a token that is not active. Throws if the response says nothing about the token. */
function parseIntrospection(response: JsonResponse, url: URL, token: string): ActiveToken | undefined {
  const { status, json } = response;
  if (status === 200 && json?.active === true) return activeToken(json, token);
  const error = json?.error ?? undefined;
  if (!ABOUT_US.includes(error)) {
    const isTokenError = ABOUT_THE_TOKEN.includes(error);
    if (status === 200 && json && (json.active != null || error === undefined || isTokenError))
      return undefined;
    if (json?.active === false && MAY_SAY_INACTIVE.includes(status)) return undefined;
    if (status === 400 && isTokenError) return undefined;
  }
  throw new Error(`${describeResponse(url, response)}${faultOf(status, json, token)}`);
}

function faultOf(status: number, json: JsonResponse['json'], token: string): string {
  const error = json?.error;
  if (status === 401 || status === 403 || ABOUT_US.includes(error))
    return '. Check clientId, clientSecret and clientAuthentication';
  if (!json) return status === 200 || status === 400 ? ' without JSON' : '';
  // Only an error code is quoted, because free text could contain the token or our secret.
  return typeof error === 'string' && /^[a-z_]{1,40}$/.test(error) && error !== token
    ? ` with the error ${forLog(error)}`
    : '';
}

function activeToken(claims: Record<string, unknown>, token: string): ActiveToken {
  checkDepth(claims);
  for (const name of TIMES) {
    const time = claims[name];
    if (typeof time === 'string' && /^\d{1,15}$/.test(time)) claims[name] = Number(time);
  }
  // Some servers repeat the token in their response, and no token may reach a principal or stay in the cache.
  const holdsToken = (value: unknown): value is string =>
    typeof value === 'string' &&
    (token.length < UNMISTAKABLE_LENGTH ? value === token : value.includes(token));
  return {
    claims: JSON.parse(
      JSON.stringify(claims, (_, value: unknown) => (holdsToken(value) ? undefined : value)),
    ) as Claims,
    aroundToken: holdsToken(claims.jti) ? claims.jti.split(token).map(detachedText) : undefined,
    expiresAt: typeof claims.exp === 'number' ? claims.exp * 1000 : Infinity,
  };
}
