import { createPublicKey, KeyObject, type webcrypto } from 'node:crypto';
import { types } from 'node:util';
import { invalid } from '../../basics/checks';
import { plainText } from '../../basics/key-text';
import { bytesOf, readKey, type GivenKey } from '../../basics/read-key';
import { warn } from '../../basics/warn';
import { keyOfReading, keyOfSecret, readKeySet, type KeySet, type SigningKey } from '../jws/keys';
import { parseObject } from '../remote/fetch-json';

export interface FixedKeyOptions {
  /** A JWK Set, or the content of its file. */
  jwks?: { keys: readonly object[] } | string | Uint8Array;
  /** A key or a certificate, as PEM, DER, a JWK or a parsed key. */
  publicKey?: GivenKey;
  /** For HS256 and its kin. At least 32 bytes. */
  secret?: string | Uint8Array | KeyObject | webcrypto.CryptoKey;
}

export function readFixedKeys({ jwks, publicKey, secret }: FixedKeyOptions): KeySet {
  if (secret !== undefined) return { keys: [keyOfSecret(readSecret(secret))], skipped: '' };
  if (publicKey !== undefined) return { keys: [readPublicKey(publicKey)], skipped: '' };
  return readJwks(jwks);
}

function readJwks(jwks: unknown): KeySet {
  const file = typeof jwks === 'string' ? jwks : bytesOf(jwks);
  const document = file === undefined ? jwks : parseObject(plainText(file));
  const set = readKeySet(document);
  if (set && set.keys.length > 0) return set;
  const why = file !== undefined && !document ? ' Its text is no JSON object.' : (set?.skipped ?? '');
  const problem = `jwks holds no public key for signatures. Give { keys: [{ kty, ... }] }.${why}`;
  if (!set?.hasBrokenKey) invalid(problem);
  // The option is of the right kind, and other validators of the app may be sound.
  warn(problem);
  return set;
}

function readPublicKey(given: unknown): SigningKey {
  const reading = readKey(given);
  const isFile = typeof given === 'string' || bytesOf(given) !== undefined;
  // Apps that sign their own tokens give the one RSA file that they have.
  const keys = reading.keys.map((key) =>
    isFile && key.type === 'private' && key.asymmetricKeyType === 'rsa' ? createPublicKey(key) : key,
  );
  const key = keyOfReading({ ...reading, keys });
  if (typeof key !== 'string') return key;
  return invalid(`publicKey is not an RSA (2048 bits or more), EC or Ed25519 public key. It is ${key}.`);
}

function readSecret(given: unknown): Buffer {
  const parsed = types.isCryptoKey(given) ? KeyObject.from(given) : given;
  const secret = types.isKeyObject(parsed) && parsed.type === 'secret' ? parsed.export() : given;
  const bytes =
    typeof secret === 'string' || types.isUint8Array(secret) ? Buffer.from(secret) : Buffer.alloc(0);
  // As an HMAC secret, a public key would let anyone sign.
  if (bytes.includes('-----BEGIN') || readKey(secret).keys.length > 0)
    invalid('secret holds a key. Give it as publicKey.');
  return bytes.length >= 32
    ? bytes
    : invalid('secret is shorter than 32 bytes, and could be guessed. Make one with: openssl rand -hex 32');
}
