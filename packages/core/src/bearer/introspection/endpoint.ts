import type { Awaitable } from '../../basics/awaitable';
import { invalid, readBoolean, readChoice, readText } from '../../basics/checks';
import { Memo } from '../../basics/memo';
import { FORM_TYPE } from '../../request/content-type';
import { percentEncode } from '../../request/percent';
import { discover, discoveryUrls } from '../remote/discovery';
import {
  FETCH_OPTIONS,
  jsonFetcher,
  readTimeout,
  type FetchJson,
  type FetchOptions,
} from '../remote/fetch-json';
import { readSecureUrl } from '../token/url';
import { readIntrospection, type ActiveToken } from './reply';

export interface EndpointOptions extends FetchOptions {
  /** Left out, it is discovered from `issuer`. */
  endpoint?: string | undefined;
  issuer?: string | undefined;
  /** This API's own credentials at the authorization server. */
  clientId: string;
  clientSecret: string;
  /** Where they are sent. Default: `'basic'`. */
  clientAuthentication?: 'basic' | 'body' | undefined;
  /** Lets the server be called without TLS, inside a network that you trust. Default: false. */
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

/** The function answers nothing for a token that is not active. It rejects on an outage. */
export function introspectionEndpoint(
  options: EndpointOptions,
): (token: string) => Promise<ActiveToken | undefined> {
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
    const reply = await fetchJson(url, { headers, body: `token=${percentEncode(token)}&${rest}` });
    return readIntrospection(reply, url, token);
  };
}

function locator(options: EndpointOptions, fetchJson: FetchJson): () => Awaitable<URL> {
  const { endpoint, issuer } = options;
  const allowHttp = readBoolean('allowHttp', options.allowHttp, false);
  if (issuer !== undefined) readText('issuer', issuer, "'https://login.example.com'");
  if (endpoint !== undefined) {
    const url = readSecureUrl('endpoint', endpoint, allowHttp);
    return () => url;
  }
  if (issuer === undefined) invalid('introspection needs endpoint, or issuer to discover it from.');
  const urls = discoveryUrls(issuer, allowHttp);
  const found = new Memo<URL>({
    ttlMs: REDISCOVER_MS,
    missTtlMs: 0,
    maxEntries: 1,
    timeoutMs: readTimeout(options),
  });
  return () =>
    found.get(issuer, performance.now(), () =>
      discover('introspection_endpoint', urls, [issuer], fetchJson, allowHttp),
    );
}
