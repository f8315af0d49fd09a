import type { Awaitable } from '../../basics/awaitable';
import { invalid, readChoice, readText } from '../../basics/checks';
import { Memo } from '../../basics/memo';
import { FORM_TYPE } from '../../request/content-type';
import { percentEncode } from '../../request/percent';
import { discover, discoveryUrls } from '../remote/discovery';
import { FETCH_OPTIONS, jsonFetcher, nameOf, type FetchJson, type FetchOptions } from '../remote/fetch-json';
import { readSecureUrl } from '../token/url';

export interface EndpointOptions extends FetchOptions {
  /** Left out, it is discovered from `issuer`. */
  endpoint?: string;
  issuer?: string;
  /** This API's own credentials at the authorization server. */
  clientId: string;
  clientSecret: string;
  /** Where they are sent. Default: `'basic'`. */
  clientAuthentication?: 'basic' | 'body';
}

export const ENDPOINT_OPTIONS = [
  'endpoint',
  'issuer',
  'clientId',
  'clientSecret',
  'clientAuthentication',
  ...FETCH_OPTIONS,
];

const REDISCOVER_MS = 3_600_000;
// RFC 6749 section 5.2 lets a server turn our own credentials down with a 400.
const ABOUT_US = ['invalid_client', 'unauthorized_client'];

/** The function answers with an active token's reply as JSON, or with nothing. It rejects on an outage. */
export function introspectionEndpoint(
  options: EndpointOptions,
): (token: string) => Promise<string | undefined> {
  const fetchJson = jsonFetcher(options);
  const locate = locator(options, fetchJson);
  // RFC 6749 section 2.3.1: both are form-encoded, also for Basic.
  const id = percentEncode(readText('clientId', options.clientId, "'photos-api'"));
  const secret = percentEncode(readText('clientSecret', options.clientSecret, 'process.env.CLIENT_SECRET'));
  const inBody =
    readChoice('clientAuthentication', options.clientAuthentication, ['basic', 'body'], 'basic') === 'body';
  const headers = {
    'content-type': FORM_TYPE,
    ...(inBody ? {} : { authorization: `Basic ${btoa(`${id}:${secret}`)}` }),
  };
  const rest = `token_type_hint=access_token${inBody ? `&client_id=${id}&client_secret=${secret}` : ''}`;

  return async (token) => {
    const url = await locate();
    const { status, json } = await fetchJson(url, { headers, body: `token=${percentEncode(token)}&${rest}` });
    // Some servers repeat the token in their reply, and no token may reach a principal.
    if (status === 200 && json) {
      return json.active === true
        ? JSON.stringify(json, (_, value: unknown) => (value === token ? undefined : value))
        : undefined;
    }
    const isAboutUs = status === 401 || status === 403 || ABOUT_US.some((code) => code === json?.error);
    if (status === 400 && !isAboutUs) return undefined;
    const hint = isAboutUs
      ? '. Check clientId, clientSecret and clientAuthentication'
      : status === 200
        ? ' without JSON'
        : '';
    throw new Error(`${nameOf(url)} answered ${status}${hint}`);
  };
}

function locator({ endpoint, issuer }: EndpointOptions, fetchJson: FetchJson): () => Awaitable<URL> {
  if (issuer !== undefined) readText('issuer', issuer, "'https://login.example.com'");
  if (endpoint !== undefined) {
    const url = readSecureUrl('endpoint', endpoint);
    return () => url;
  }
  if (issuer === undefined) invalid('introspection needs endpoint, or issuer to discover it from.');
  const urls = discoveryUrls(issuer);
  const found = new Memo<URL>({ ttlMs: REDISCOVER_MS, missTtlMs: 0, maxEntries: 1 });
  return () =>
    found.get(issuer, performance.now(), () => discover('introspection_endpoint', urls, [issuer], fetchJson));
}
