import { createPublicKey, randomBytes, type KeyObject } from 'node:crypto';
import { types } from 'node:util';
import { invalid, listOf } from '../../basics/checks';
import { parsePublicKey } from '../../basics/public-key';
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

export function rsaKeyOf({ publicKey }: { publicKey?: unknown }): KeyObject | undefined {
  if (!publicKey) return undefined;
  const key = typeof publicKey === 'string' ? parsePublicKey(publicKey) : publicKey;
  const isRsa = types.isKeyObject(key) && key.asymmetricKeyType === 'rsa';
  if (isRsa && (key.asymmetricKeyDetails?.modulusLength ?? 0) >= LEAST_RSA_BITS) return key;
  return invalid(
    `a consumer's publicKey is not an RSA key of ${LEAST_RSA_BITS} bits or more. Return a public key or a certificate, as PEM, base64 or a KeyObject.`,
  );
}

// Decoys stand in for keys that were not found, so that timing does not tell which keys exist.
export const DECOY_SECRET = randomBytes(16).toString('hex');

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
