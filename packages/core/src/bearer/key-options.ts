import { createPublicKey, KeyObject, type webcrypto } from 'node:crypto';
import { types } from 'node:util';
import { invalid, kindOf, listOf, parseBoolean, parseSeconds, warn, type OneOrMore } from '../basics/checks';
import { bytesOf, parseKey, plainText, type GivenKey } from '../basics/keys';
import { parseObject } from '../basics/plain-data';
import { parseSecureUrlOption } from '../basics/urls';
import {
  discover,
  discoveryUrls,
  FETCH_OPTIONS,
  jsonFetcher,
  parseTimeout,
  describeResponse,
  type FetchOptions,
} from '../features/fetch-json';
import { RemoteKeys } from '../features/remote-keys';
import type { GuardedRequest } from '../http/request';
import type { Found } from '../lookups/records';
import type { Claims } from './claims';
import { keyOfReading, keyOfSecret, parseKeySet, type KeySet, type SigningKey } from './jwk';
import { fixedKeys, type KeySource } from './jwks';
import { offerOfAllowance } from './refusals';

/**
 * Set at most one of `discoveryUrl`, `jwksUri`, `jwks`, `publicKey`, `secret` and `findKey`. By default, the JWKS is discovered
 * from `issuer`.
 */
export interface KeyOptions extends FixedKeyOptions, FetchOptions {
  /** The URL of the issuer's metadata. Default: the well-known path under `issuer`. */
  discoveryUrl?: string | undefined;
  /**
   * Returns the key for a token, or `null` for a 401. It is called for each request and may be async. The header and
   * claims are not verified yet, so an attacker chooses them.
   */
  findKey?: FindKey | undefined;
  /** The URL of the issuer's JWKS. Default: the `jwks_uri` in the issuer's metadata. */
  jwksUri?: string | undefined;
  /** The TTL of a fetched JWKS, in seconds. A removed key stops working after at most this long. Default: 300. */
  keyMaxAgeSeconds?: number | undefined;
  /** How many more seconds cached keys are used while the issuer is unreachable. Default: 3600. */
  keyOutageSeconds?: number | undefined;
  /** Allows fetching keys without TLS, inside a network that you trust. Default: `false`. */
  allowHttp?: boolean | undefined;
}

export interface KeySources {
  /** The key source that the options name, if any. It serves all issuers. */
  shared: KeySource | undefined;
  /** Returns a new key source for this issuer alone, so that one issuer cannot sign for another. */
  discover(issuer: string, onKeys?: (keys: KeySet) => void): KeySource;
  allowHttp: boolean;
}

export const KEY_SOURCES = ['discoveryUrl', 'jwksUri', 'jwks', 'publicKey', 'secret', 'findKey'] as const;
export const KEY_OPTIONS = [
  ...KEY_SOURCES,
  'keyMaxAgeSeconds',
  'keyOutageSeconds',
  'allowHttp',
  ...FETCH_OPTIONS,
];

// RFC 7517 section 8.5.
const FOR_KEYS = { headers: { accept: 'application/json, application/jwk-set+json' } };

/** `issuers` lists the issuers that the metadata at `discoveryUrl` may name. */
export function parseKeySources(
  options: KeyOptions,
  issuers: readonly string[],
  shortOf: number | undefined,
): KeySources {
  const given = KEY_SOURCES.filter((name) => options[name] !== undefined);
  if (given.length > 1)
    invalid(`jwt takes its keys from one place, and got ${given.join(' and ')}. Keep one.`);
  const fetchJson = jsonFetcher(options);
  const allowHttp = parseBoolean('allowHttp', options.allowHttp, false);
  const maxAgeMs = 1000 * parseSeconds('keyMaxAgeSeconds', options.keyMaxAgeSeconds, 300, { least: 1 });
  const outageMs =
    1000 * parseSeconds('keyOutageSeconds', options.keyOutageSeconds, 3600, { most: 7 * 86_400 });

  function remote(locate: () => URL | Promise<URL>, onKeys?: (keys: KeySet) => void): KeySource {
    let known: URL | undefined;
    const fetchKeys = async (): Promise<KeySet> => {
      const url = known ?? (await locate());
      // After a failure the JWKS URL is discovered again, because it may have moved.
      known = undefined;
      const response = await fetchJson(url, FOR_KEYS);
      const set = response.status === 200 ? parseKeySet(response.json) : undefined;
      if (!set)
        throw new Error(
          `${describeResponse(url, response)}${response.status === 200 ? ' without a key set' : ''}`,
        );
      known = url;
      onKeys?.(set);
      return set;
    };
    return new RemoteKeys(fetchKeys, { maxAgeMs, outageMs, timeoutMs: parseTimeout(options) });
  }
  const locator = (urls: URL[], names: readonly string[]) => (): Promise<URL> =>
    discover('jwks_uri', urls, names, fetchJson, allowHttp);

  function givenSource(): KeySource | undefined {
    if (options.findKey !== undefined) return fixedKeys({ keys: [], skipped: '' });
    if (options.discoveryUrl !== undefined)
      return remote(
        locator([parseSecureUrlOption('discoveryUrl', options.discoveryUrl, allowHttp)], issuers),
      );
    if (options.jwksUri === undefined)
      return given.length === 0 ? undefined : fixedKeys(parseFixedKeys(options, shortOf));
    const url = parseSecureUrlOption('jwksUri', options.jwksUri, allowHttp);
    return remote(() => url);
  }
  return {
    shared: givenSource(),
    discover: (issuer, onKeys) => remote(locator(discoveryUrls(issuer, allowHttp), [issuer]), onKeys),
    allowHttp,
  };
}

export type FindKey = (
  token: { header: Record<string, unknown>; claims: Claims },
  request: GuardedRequest,
) => Found<{ [Name in 'secret' | 'publicKey']?: FixedKeyOptions[Name] | null }>;

export interface FixedKeyOptions {
  /** A JWKS, as an object or as the content of its file. */
  jwks?: { keys: readonly object[] } | string | Uint8Array | undefined;
  /** A public key or certificate, as PEM, DER, a JWK or a parsed key. Pass a list during key rotation. */
  publicKey?: OneOrMore<GivenKey> | undefined;
  /** The shared secret for HS256, HS384 and HS512. At least 32 bytes. Pass a list during key rotation. */
  secret?: OneOrMore<string | Uint8Array | KeyObject | webcrypto.CryptoKey> | undefined;
}

/** With `tolerate: ['short-secret']`, a secret of fewer than `shortOf` bytes gets a warning. */
export function parseFixedKeys(
  { jwks, publicKey, secret }: FixedKeyOptions,
  shortOf: number | undefined,
): KeySet {
  if (publicKey !== undefined)
    return { keys: oneOrMore('publicKey', publicKey).map(parsePublicKey), skipped: '' };
  if (secret === undefined) return parseJwks(jwks);

  const secrets = oneOrMore('secret', secret).map(secretBytesOf);
  const shortest = Math.min(...secrets.map(({ length }) => length));
  if (shortOf === undefined && shortest < 32) {
    invalid(
      `secret is shorter than 32 bytes, and could be guessed. Make one with: openssl rand -hex 32. ${offerOfAllowance('short-secret')}`,
    );
  }
  if (shortest < (shortOf ?? 0)) {
    warn(
      "jwt has a secret that is shorter than its hash (tolerate: ['short-secret']), so anyone with a token can try to guess it. Sign new tokens with a long one, and list both until the old tokens have expired.",
    );
  }
  return { keys: secrets.map((each) => keyOfSecret(each, shortOf !== undefined)), skipped: '' };
}

function oneOrMore(name: string, given: unknown): readonly unknown[] {
  const list = listOf(given);
  return list.length > 0 ? [...list] : invalid(`${name} is an empty list. Pass at least one.`);
}

function parseJwks(jwks: unknown): KeySet {
  const file = typeof jwks === 'string' ? jwks : bytesOf(jwks);
  const document = file === undefined ? jwks : parseObject(plainText(file));
  const set = parseKeySet(document);
  if (set && set.keys.length > 0) return set;
  const why =
    file !== undefined && !document
      ? ' Its text is not a JSON object: look for a comma before a closing bracket.'
      : (set?.skipped ?? ' It has no list called keys. For one key alone, use publicKey.');
  const problem = `jwks holds no public key for signatures. Pass { keys: [{ kty, ... }] }.${why}`;
  if (!set?.hasBrokenKey) invalid(problem);
  // This is only a warning, because the option has the right shape and the app's other validators may work.
  warn(problem);
  return set;
}

function parsePublicKey(given: unknown): SigningKey {
  const reading = parseKey(given);
  const isFile = typeof given === 'string' || bytesOf(given) !== undefined;
  // Apps that sign their own tokens often pass their private RSA file, so its public half is used.
  const keys = reading.keys.map((key) =>
    isFile && key.type === 'private' && key.asymmetricKeyType === 'rsa' ? createPublicKey(key) : key,
  );
  const key = keyOfReading({ ...reading, keys });
  if (typeof key !== 'string') return key;
  return invalid(`publicKey is not an RSA (2048 bits or more), EC or Ed25519 public key. It is ${key}.`);
}

// Anyone can know these, and so could sign tokens if they were used as an HMAC secret.
const PUBLIC_TEXTS: readonly (readonly [RegExp, string])[] = [
  [
    /(?:^|["'\s])AAAA(?:B3NzaC1|C3NzaC1|E2VjZHNh)|^["']?(?:sk-)?(?:ssh-(?:rsa|dss|ed25519)|ecdsa-sha2-)\S* |BEGIN SSH2/,
    'an SSH public key. Convert it with ssh-keygen -e -m PKCS8, and pass it as publicKey.',
  ],
  [/^["']?https?:\/\/\S+$/i, 'a URL. Pass the URL of a JWKS as jwksUri.'],
  [/"kty"\s*:\s*"(?:RSA|EC|OKP)"|<RSAKeyValue>/, 'a public key or a JWKS. Pass it as publicKey or jwks.'],
];

export function secretBytesOf(given: unknown): Buffer {
  const parsed = types.isCryptoKey(given) ? KeyObject.from(given) : given;
  const secret = types.isKeyObject(parsed) && parsed.type === 'secret' ? parsed.export() : given;
  const bytes =
    typeof secret === 'string' || types.isUint8Array(secret) ? Buffer.from(secret) : Buffer.alloc(0);
  // As an HMAC secret, a public key would let anyone sign.
  if (bytes.includes('-----BEGIN') || parseKey(secret).keys.length > 0)
    invalid('secret holds a key. Pass it as publicKey.');
  const text = plainText(bytes);
  const instead = PUBLIC_TEXTS.find(([pattern]) => pattern.test(text))?.[1];
  if (instead) invalid(`secret is ${instead}`);
  if (/^\S+\.(?:pem|pub|crt|cer|key|json)$/.test(text))
    warn(
      "jwt's secret looks like a file name, which anyone could guess. Read the file, and pass its content.",
    );
  if (bytes.length === 0) {
    const kind = types.isUint8Array(secret) ? 'empty' : kindOf(secret);
    invalid(
      `a secret is ${kind}. Use text or bytes, not shorter than 32. Make one with: openssl rand -hex 32`,
    );
  }
  return bytes;
}
