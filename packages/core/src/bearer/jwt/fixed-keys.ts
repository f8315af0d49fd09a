import { createPublicKey, KeyObject, type webcrypto } from 'node:crypto';
import { types } from 'node:util';
import { invalid, kindOf, listOf, type OneOrMore } from '../../basics/checks';
import { plainText } from '../../basics/key-text';
import { bytesOf, readKey, type GivenKey } from '../../basics/read-key';
import { warn } from '../../basics/warn';
import { keyOfReading, keyOfSecret, readKeySet, type KeySet, type SigningKey } from '../jws/keys';
import { parseObject } from '../remote/fetch-json';
import { offerOfAllowance } from '../token/allowances';

export interface FixedKeyOptions {
  /** A JWK Set, or the content of its file. */
  jwks?: { keys: readonly object[] } | string | Uint8Array | undefined;
  /** A key or a certificate, as PEM, DER, a JWK or a parsed key. A list while you rotate it. */
  publicKey?: OneOrMore<GivenKey> | undefined;
  /** For HS256 and its kin. At least 32 bytes. A list while you rotate it. */
  secret?: OneOrMore<string | Uint8Array | KeyObject | webcrypto.CryptoKey> | undefined;
}

/** `shortOf`: with `tolerate: ['short-secret']`, the length under which a secret gets a warning. */
export function readFixedKeys(
  { jwks, publicKey, secret }: FixedKeyOptions,
  shortOf: number | undefined,
): KeySet {
  if (publicKey !== undefined)
    return { keys: oneOrMore('publicKey', publicKey).map(readPublicKey), skipped: '' };
  if (secret === undefined) return readJwks(jwks);

  const secrets = oneOrMore('secret', secret).map(secretBytesOf);
  const shortest = Math.min(...secrets.map(({ length }) => length));
  if (shortOf === undefined && shortest < 32) {
    invalid(
      `secret is shorter than 32 bytes, and could be guessed. Make one with: openssl rand -hex 32. ${offerOfAllowance('short-secret')}`,
    );
  }
  if (shortest < (shortOf ?? 0)) {
    warn(
      "jwt has a secret that is shorter than its hash (tolerate: ['short-secret']), so whoever has one token can try to guess it. Sign new tokens with a long one, and list both until the old tokens have run out.",
    );
  }
  return { keys: secrets.map((each) => keyOfSecret(each, shortOf !== undefined)), skipped: '' };
}

function oneOrMore(name: string, given: unknown): readonly unknown[] {
  const list = listOf(given);
  return list.length > 0 ? [...list] : invalid(`${name} is an empty list. Give at least one.`);
}

function readJwks(jwks: unknown): KeySet {
  const file = typeof jwks === 'string' ? jwks : bytesOf(jwks);
  const document = file === undefined ? jwks : parseObject(plainText(file));
  const set = readKeySet(document);
  if (set && set.keys.length > 0) return set;
  const why =
    file !== undefined && !document
      ? ' Its text is no JSON object: look for a comma before a closing bracket.'
      : (set?.skipped ?? ' It has no list called keys. For one key alone, use publicKey.');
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

export function secretBytesOf(given: unknown): Buffer {
  const parsed = types.isCryptoKey(given) ? KeyObject.from(given) : given;
  const secret = types.isKeyObject(parsed) && parsed.type === 'secret' ? parsed.export() : given;
  const bytes =
    typeof secret === 'string' || types.isUint8Array(secret) ? Buffer.from(secret) : Buffer.alloc(0);
  // As an HMAC secret, a public key would let anyone sign.
  if (bytes.includes('-----BEGIN') || readKey(secret).keys.length > 0)
    invalid('secret holds a key. Give it as publicKey.');
  if (bytes.length === 0) {
    const kind = types.isUint8Array(secret) ? 'empty' : kindOf(secret);
    invalid(
      `a secret is ${kind}. Give text or bytes, not shorter than 32. Make one with: openssl rand -hex 32`,
    );
  }
  return bytes;
}
