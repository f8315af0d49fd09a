import { invalid, readBoolean, readSeconds } from '../../basics/checks';
import { readKeySet, type KeySet } from '../jws/keys';
import { discover, discoveryUrls } from '../remote/discovery';
import {
  FETCH_OPTIONS,
  jsonFetcher,
  readTimeout,
  whatCameFrom,
  type FetchOptions,
} from '../remote/fetch-json';
import { readSecureUrl } from '../token/url';
import { readFixedKeys, type FixedKeyOptions } from './fixed-keys';
import { fixedKeys, RemoteKeys, type KeySource } from './key-source';

/** Give at most one of `discoveryUrl`, `jwksUri`, `jwks`, `publicKey` and `secret`. With none, keys are discovered. */
export interface KeyOptions extends FixedKeyOptions, FetchOptions {
  /** The issuer's metadata, where it is not at the usual address. */
  discoveryUrl?: string | undefined;
  jwksUri?: string | undefined;
  /** A withdrawn key stops working after at most this long. Default: 300. */
  keyMaxAgeSeconds?: number | undefined;
  /** How much longer known keys serve while the issuer is out of reach. Default: 3600. */
  keyOutageSeconds?: number | undefined;
  /** Lets keys be fetched without TLS, inside a network that you trust. Default: false. */
  allowHttp?: boolean | undefined;
}

export interface KeySources {
  /** The one that the options give. It serves all issuers. */
  shared: KeySource | undefined;
  /** A new one for this issuer alone, so that one issuer cannot sign for another. */
  discover(issuer: string, onKeys?: (keys: KeySet) => void): KeySource;
  allowHttp: boolean;
}

const SOURCES = ['discoveryUrl', 'jwksUri', 'jwks', 'publicKey', 'secret'] as const;
export const KEY_OPTIONS = [
  ...SOURCES,
  'keyMaxAgeSeconds',
  'keyOutageSeconds',
  'allowHttp',
  ...FETCH_OPTIONS,
];

// RFC 7517 section 8.5.
const FOR_KEYS = { headers: { accept: 'application/json, application/jwk-set+json' } };

/** `issuers` are those that the metadata at `discoveryUrl` may name. */
export function readKeySources(
  options: KeyOptions,
  issuers: readonly string[],
  shortOf: number | undefined,
): KeySources {
  const given = SOURCES.filter((name) => options[name] !== undefined);
  if (given.length > 1)
    invalid(`jwt takes its keys from one place, and got ${given.join(' and ')}. Keep one.`);
  const fetchJson = jsonFetcher(options);
  const allowHttp = readBoolean('allowHttp', options.allowHttp, false);
  const maxAgeMs = 1000 * readSeconds('keyMaxAgeSeconds', options.keyMaxAgeSeconds, 300, { least: 1 });
  const outageMs =
    1000 * readSeconds('keyOutageSeconds', options.keyOutageSeconds, 3600, { most: 7 * 86_400 });

  function remote(locate: () => URL | Promise<URL>, onKeys?: (keys: KeySet) => void): KeySource {
    let known: URL | undefined;
    const fetchKeys = async (): Promise<KeySet> => {
      const url = known ?? (await locate());
      // After a failure it is looked for anew, since it may have moved.
      known = undefined;
      const reply = await fetchJson(url, FOR_KEYS);
      const set = reply.status === 200 ? readKeySet(reply.json) : undefined;
      if (!set)
        throw new Error(`${whatCameFrom(url, reply)}${reply.status === 200 ? ' without a key set' : ''}`);
      known = url;
      onKeys?.(set);
      return set;
    };
    return new RemoteKeys(fetchKeys, { maxAgeMs, outageMs, timeoutMs: readTimeout(options) });
  }
  const locator = (urls: URL[], names: readonly string[]) => (): Promise<URL> =>
    discover('jwks_uri', urls, names, fetchJson, allowHttp);

  function givenSource(): KeySource | undefined {
    if (options.discoveryUrl !== undefined)
      return remote(locator([readSecureUrl('discoveryUrl', options.discoveryUrl, allowHttp)], issuers));
    if (options.jwksUri === undefined)
      return given.length === 0 ? undefined : fixedKeys(readFixedKeys(options, shortOf));
    const url = readSecureUrl('jwksUri', options.jwksUri, allowHttp);
    return remote(() => url);
  }
  return {
    shared: givenSource(),
    discover: (issuer, onKeys) => remote(locator(discoveryUrls(issuer, allowHttp), [issuer]), onKeys),
    allowHttp,
  };
}
