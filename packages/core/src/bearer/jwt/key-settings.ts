import type { KeyObject } from 'node:crypto';
import { types } from 'node:util';
import { invalid, readSeconds } from '../../basics/checks';
import { parsePublicKey } from '../../basics/public-key';
import { discover, discoveryUrls } from '../remote/discovery';
import { FETCH_OPTIONS, jsonFetcher, nameOf, type FetchOptions } from '../remote/fetch-json';
import { readSecureUrl } from '../token/url';
import { fixedKeys, RemoteKeys, type KeySource } from './key-source';
import { keyOfPublicKey, keyOfSecret, readKeySet, type SigningKey } from './keys';

/** Give at most one of the first five. With none, each issuer's keys are discovered. */
export interface KeyOptions extends FetchOptions {
  /** The issuer's metadata, where it is not at the usual address. */
  discoveryUrl?: string;
  jwksUri?: string;
  jwks?: { keys: readonly object[] };
  /** A key or a certificate, as PEM or bare base64. */
  publicKey?: string | KeyObject;
  /** For HS256 and its kin. At least 32 bytes. */
  secret?: string | Uint8Array;
  /** A withdrawn key stops working after at most this long. Default: 300. */
  keyMaxAgeSeconds?: number;
  /** How much longer known keys serve while the issuer is out of reach. Default: 3600. */
  keyOutageSeconds?: number;
}

const SOURCES = ['discoveryUrl', 'jwksUri', 'jwks', 'publicKey', 'secret'] as const;
export const KEY_OPTIONS = [...SOURCES, 'keyMaxAgeSeconds', 'keyOutageSeconds', ...FETCH_OPTIONS];

/** The source of each issuer's keys. Discovered ones are apart, so that one issuer cannot sign for another. */
export function readKeySources(options: KeyOptions, issuers: readonly string[]): Map<string, KeySource> {
  const given = SOURCES.filter((name) => options[name] !== undefined);
  if (given.length > 1)
    invalid(`jwt takes its keys from one place, and got ${given.join(' and ')}. Keep one.`);
  const fetchJson = jsonFetcher(options);
  const maxAgeMs = 1000 * readSeconds('keyMaxAgeSeconds', options.keyMaxAgeSeconds, 300, { least: 1 });
  const outageMs =
    1000 * readSeconds('keyOutageSeconds', options.keyOutageSeconds, 3600, { most: 7 * 86_400 });

  function remote(locate: () => URL | Promise<URL>): KeySource {
    let known: URL | undefined;
    const fetchKeys = async (): Promise<SigningKey[]> => {
      const url = known ?? (await locate());
      // After a failure it is looked for anew, since it may have moved.
      known = undefined;
      const { status, json } = await fetchJson(url);
      const keys = status === 200 ? readKeySet(json) : undefined;
      if (!keys)
        throw new Error(`${nameOf(url)} answered ${status}${status === 200 ? ' without a key set' : ''}`);
      known = url;
      return keys;
    };
    return new RemoteKeys(fetchKeys, maxAgeMs, outageMs);
  }
  const discovered = (urls: URL[], names: readonly string[]): KeySource =>
    remote(() => discover('jwks_uri', urls, names, fetchJson));

  function givenSource(): KeySource | undefined {
    if (options.discoveryUrl !== undefined)
      return discovered([readSecureUrl('discoveryUrl', options.discoveryUrl)], issuers);
    if (options.jwksUri === undefined)
      return given.length === 0 ? undefined : fixedKeys(readFixedKeys(options));
    const url = readSecureUrl('jwksUri', options.jwksUri);
    return remote(() => url);
  }
  const shared = givenSource();
  return new Map(issuers.map((issuer) => [issuer, shared ?? discovered(discoveryUrls(issuer), [issuer])]));
}

function readFixedKeys({ jwks, publicKey, secret }: KeyOptions): SigningKey[] {
  if (secret !== undefined) return [keyOfSecret(readSecret(secret))];
  if (publicKey !== undefined) {
    const parsed = typeof publicKey === 'string' ? parsePublicKey(publicKey) : publicKey;
    const key = types.isKeyObject(parsed) ? keyOfPublicKey(parsed) : undefined;
    return key
      ? [key]
      : invalid('publicKey is not an RSA, EC or Ed25519 public key. Give PEM, base64 or a KeyObject.');
  }
  const keys = readKeySet(jwks) ?? [];
  return keys.length > 0
    ? keys
    : invalid('jwks holds no public key for signatures. Give { keys: [{ kty, ... }] }.');
}

function readSecret(secret: unknown): Buffer {
  const bytes =
    typeof secret === 'string' || types.isUint8Array(secret) ? Buffer.from(secret) : Buffer.alloc(0);
  // As an HMAC secret, a public key would let anyone sign.
  if (bytes.includes('-----BEGIN') || parsePublicKey(bytes.toString()))
    invalid('secret holds a key. Give it as publicKey.');
  return bytes.length >= 32
    ? bytes
    : invalid('secret is shorter than 32 bytes, and could be guessed. Make one with: openssl rand -hex 32');
}
