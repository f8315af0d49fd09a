import { createPublicKey, type KeyObject } from 'node:crypto';
import { boundedCache } from '../../basics/bounded-cache';
import { invalid, isPlainObject, listOf } from '../../basics/checks';
import { bytesOf, isSoundRsaKey, readKey, whatWasRead } from '../../basics/read-key';
import { percentEncode } from '../../request/percent';

// Smaller keys can be factored. 1024 bits are weak too, but clients that cannot be changed still have them.
const LEAST_RSA_BITS = 1024;

/** What a signature is checked with: secrets, or else a public key. */
export interface Keys {
  secrets: readonly string[];
  tokenSecret: string;
  publicKey: KeyObject | undefined;
}

/** The consumer's secrets. An empty one would let anyone sign, so it counts as none. */
export function secretsOf({ secret }: { secret?: unknown }): string[] {
  return listOf<unknown>(secret).filter((each): each is string => typeof each === 'string' && each !== '');
}

/** RFC 5849 section 3.4.2. */
export function signingKey(consumerSecret: string, tokenSecret: string): string {
  return `${percentEncode(consumerSecret)}&${percentEncode(tokenSecret)}`;
}

// Parsing costs more than verifying, and a lookup returns the key anew for each request.
const parsedKeys = boundedCache<KeyObject>(10_000, () => 1500);

export function rsaKeyOf({ publicKey }: { publicKey?: unknown }): KeyObject | undefined {
  if (!publicKey || bytesOf(publicKey)?.length === 0) return undefined;
  const text = cacheKeyOf(publicKey);
  const known = text === undefined ? undefined : parsedKeys.get(text);
  if (known) return known;
  const key = readRsaPublicKey(publicKey, "a consumer's publicKey");
  if (text !== undefined) parsedKeys.set(text, key);
  return key;
}

function cacheKeyOf(given: unknown): string | undefined {
  if (typeof given === 'string') return `text ${given}`;
  const bytes = bytesOf(given);
  if (bytes) return `bytes ${bytes.toString('latin1')}`;
  return isPlainObject(given) && typeof given.n === 'string' ? `jwk ${JSON.stringify(given)}` : undefined;
}

/** A private key stands for its public half. */
export function readRsaPublicKey(given: unknown, name: string): KeyObject {
  const reading = readKey(given);
  const [key] = reading.keys;
  if (key && isSoundRsaKey(key, LEAST_RSA_BITS)) return key.type === 'private' ? createPublicKey(key) : key;
  return invalid(
    `${name} is not an RSA key of ${LEAST_RSA_BITS} bits or more. It is ${whatWasRead(reading)}.`,
  );
}

// Decoys stand in for keys that were not found, so that timing does not tell which keys exist. Whether a signature
// fits one is never asked, so they need not be secret.
export const DECOY_SECRET = '0'.repeat(32);

const decoyKeys = new Map<number, KeyObject>();

/** As long as the signature, since OpenSSL turns down any other length without doing the work. */
export function decoyRsaKey(signatureBytes: number): KeyObject {
  const size = [128, 384, 512].includes(signatureBytes) ? signatureBytes : 256;
  let key = decoyKeys.get(size);
  if (!key) {
    const n = Buffer.alloc(size, 0xff).toString('base64url');
    key = createPublicKey({ format: 'jwk', key: { kty: 'RSA', e: 'AQAB', n } });
    decoyKeys.set(size, key);
  }
  return key;
}
