import { createHmac, createPublicKey, createVerify, type KeyObject } from 'node:crypto';
import { boundedCache } from '../basics/cache';
import { invalid, isPlainObject } from '../basics/checks';
import { isSameDigest, isSameSecret } from '../basics/constant-time';
import { bytesOf, isSoundRsaKey, parseKey, describeInput } from '../basics/keys';
import type { Address } from '../http/address';
import type { RawParameter } from '../http/parameters';
import { percentEncode, percentEncodeBytes } from '../http/percent';
import { normalize } from './normalizer';
import type { Protocol } from './protocol';

/** A signature base string (RFC 5849 section 3.4.1) in two parts, so that the long one is never copied. */
export interface BaseString {
  /** The method and the URI, each with its `&`. */
  head: string;
  parameters: Buffer;
}

/** Returns one base string for each URL that the client may have signed. */
export function signatureBaseStrings(
  method: string,
  { roots, path }: Address,
  signed: readonly RawParameter[],
): BaseString[] {
  const parameters = normalize(signed);
  const encodedMethod = percentEncode(method.toUpperCase());
  const encodedPath = percentEncodeBytes(path);
  return roots.map((root) => ({ head: `${encodedMethod}&${root.encodedUrl}${encodedPath}&`, parameters }));
}

/**
 * Whether the signature matches one of the base strings under one of the keys. Without a key it returns `undefined`,
 * but only after the same work, so that timing does not reveal which consumer keys exist.
 */
export function signatureMatches(
  bases: readonly BaseString[],
  sent: SentSignature,
  keys: Keys,
): boolean | undefined {
  const { secrets, tokenSecret, publicKey } = keys;
  if (publicKey) return fitsRsaKey(bases, sent, publicKey);
  for (const secret of secrets) if (fitsKey(bases, sent, signingKey(secret, tokenSecret))) return true;
  if (secrets.length > 0) return false;

  if (sent.method.kind === 'rsa')
    fitsRsaKey(bases, sent, decoyRsaKey(Buffer.from(sent.signature, 'base64').length));
  else fitsKey(bases, sent, signingKey(DECOY_SECRET, tokenSecret));
  return undefined;
}

/** A request's signature and its method. */
export type SentSignature = Pick<Protocol, 'method' | 'signature'>;

export function fitsKey(
  bases: readonly BaseString[],
  { method, signature }: SentSignature,
  key: string,
): boolean {
  if (method.kind === 'plaintext') return isSameSecret(key, signature);
  for (const { head, parameters } of bases) {
    const expected = createHmac(method.hash, key).update(head).update(parameters).digest('base64');
    if (isSameDigest(expected, signature)) return true;
  }
  return false;
}

export function fitsRsaKey(
  bases: readonly BaseString[],
  { method, signature }: SentSignature,
  key: KeyObject,
): boolean {
  const bytes = Buffer.from(signature, 'base64');
  const fits = bases.some(({ head, parameters }) =>
    createVerify(method.hash).update(head).update(parameters).verify(key, bytes),
  );
  // Node's decoder skips characters that are not base64, so many texts would give the same bytes.
  return fits && bytes.toString('base64') === signature;
}

// Smaller keys can be factored. 1024 bits are weak too, but clients that cannot be changed still have them.
const LEAST_RSA_BITS = 1024;

/** What a signature is checked with: either secrets or a public key. */
export interface Keys {
  secrets: readonly string[];
  tokenSecret: string;
  publicKey: KeyObject | undefined;
}

/** RFC 5849 section 3.4.2. */
export function signingKey(consumerSecret: string, tokenSecret: string): string {
  return `${percentEncode(consumerSecret)}&${percentEncode(tokenSecret)}`;
}

// Parsed keys are cached, because parsing costs more than verifying and a lookup returns the key for each request.
const parsedKeys = boundedCache<KeyObject>(10_000, () => 1500);

export function rsaKeyOf({ publicKey }: { publicKey?: unknown }): KeyObject | undefined {
  if (!publicKey || bytesOf(publicKey)?.length === 0) return undefined;
  const text = cacheKeyOf(publicKey);
  const known = text === undefined ? undefined : parsedKeys.get(text);
  if (known) return known;
  const key = parseRsaPublicKey(publicKey, "a consumer's publicKey");
  if (text !== undefined) parsedKeys.set(text, key);
  return key;
}

function cacheKeyOf(given: unknown): string | undefined {
  if (typeof given === 'string') return `text ${given}`;
  const bytes = bytesOf(given);
  if (bytes) return `bytes ${bytes.toString('latin1')}`;
  return isPlainObject(given) && typeof given.n === 'string' ? `jwk ${JSON.stringify(given)}` : undefined;
}

/** If the input is a private key, its public half is used. */
export function parseRsaPublicKey(given: unknown, name: string): KeyObject {
  const reading = parseKey(given);
  const [key] = reading.keys;
  if (key && isSoundRsaKey(key, LEAST_RSA_BITS)) return key.type === 'private' ? createPublicKey(key) : key;
  return invalid(
    `${name} is not an RSA key of ${LEAST_RSA_BITS} bits or more. It is ${describeInput(reading)}.`,
  );
}

// Decoys replace keys that were not found, so that timing does not reveal which keys exist. The result of checking
// against a decoy is discarded, so decoys need not be secret.
const DECOY_SECRET = '0'.repeat(32);

const decoyKeys = new Map<number, KeyObject>();

/** The decoy is as long as the signature, because OpenSSL rejects any other length without doing the work. */
function decoyRsaKey(signatureBytes: number): KeyObject {
  const size = [128, 384, 512].includes(signatureBytes) ? signatureBytes : 256;
  let key = decoyKeys.get(size);
  if (!key) {
    const n = Buffer.alloc(size, 0xff).toString('base64url');
    key = createPublicKey({ format: 'jwk', key: { kty: 'RSA', e: 'AQAB', n } });
    decoyKeys.set(size, key);
  }
  return key;
}
