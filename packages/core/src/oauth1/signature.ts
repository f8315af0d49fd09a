import { createHmac, createPublicKey, createVerify, type KeyObject } from 'node:crypto';
import { boundedCache } from '../basics/cache';
import { invalid, isPlainObject, kindOf, listOf } from '../basics/checks';
import { isSameDigest, isSameSecret } from '../basics/constant-time';
import { bytesOf, isSoundRsaKey, parseKey, whatWasRead } from '../basics/keys';
import type { Address } from '../http/address';
import { percentEncode, percentEncodeBytes } from '../http/percent';
import { Refused } from '../verdict';
import type { ConsumerRecord, Credentials } from './credentials';
import type { Protocol } from './protocol';

/** A signature base string (RFC 5849 section 3.4.1) in two parts, so that the long one is never copied. */
export interface BaseString {
  /** The method and the URI, each with its `&`. */
  head: string;
  parameters: Buffer;
}

/** One for each address that the client may have signed. */
export function signatureBaseStrings(
  method: string,
  { roots, path }: Address,
  parameters: Buffer,
): BaseString[] {
  const encodedMethod = percentEncode(method.toUpperCase());
  const encodedPath = percentEncodeBytes(path);
  return roots.map((root) => ({ head: `${encodedMethod}&${root.encodedUrl}${encodedPath}&`, parameters }));
}

/**
 * Whether the signature fits one of the base strings. Credentials that are unknown or unfit get their refusal here,
 * and only after the work that known ones cost.
 */
export function checkSignature(
  bases: readonly BaseString[],
  protocol: Protocol,
  credentials: Credentials,
): boolean {
  const { consumer, token, cause } = credentials;
  const { kind, name } = protocol.method;
  const fits =
    kind === 'rsa' ? checkRsa(bases, protocol, consumer) : checkSecrets(bases, protocol, credentials);

  if (!consumer) throw new Refused('consumer_key_unknown', 'The consumer key is not known.', { cause });
  if (fits === undefined) {
    throw new Refused('signature_method_rejected', `This consumer has no key for ${name}.`, {
      cause: `The answer of oauth1.findConsumer has no ${kind === 'rsa' ? 'publicKey' : 'secret'}. For an unknown key, return null.`,
    });
  }
  if (protocol.token !== '' && !token)
    throw new Refused('token_rejected', 'The token is not known, or was issued to another consumer.');
  return fits;
}

/** Answers nothing for a consumer without a secret. */
function checkSecrets(
  bases: readonly BaseString[],
  protocol: Protocol,
  { consumer, token }: Credentials,
): boolean | undefined {
  const tokenSecret: unknown = token ? token.secret : '';
  if (typeof tokenSecret !== 'string') {
    invalid(
      `oauth1.findToken returned a record whose secret is ${kindOf(tokenSecret)}. Return the token's secret.`,
    );
  }
  const fits = (secret: string): boolean => fitsKey(bases, protocol, signingKey(secret, tokenSecret));
  const secrets = consumer ? secretsOf(consumer) : [];
  if (secrets.length > 0) return secrets.some(fits);
  fits(DECOY_SECRET);
  return undefined;
}

/** Answers nothing for a consumer without a public key. */
function checkRsa(
  bases: readonly BaseString[],
  protocol: Protocol,
  consumer: ConsumerRecord | undefined,
): boolean | undefined {
  const key = consumer && rsaKeyOf(consumer);
  if (key) return fitsRsaKey(bases, protocol, key);
  fitsRsaKey(bases, protocol, decoyRsaKey(Buffer.from(protocol.signature, 'base64').length));
  return undefined;
}

/** What a request says of its signature. */
export type SentSignature = Pick<Protocol, 'method' | 'signature'>;

export function fitsKey(
  bases: readonly BaseString[],
  { method, signature }: SentSignature,
  key: string,
): boolean {
  if (method.kind === 'plaintext') return isSameSecret(key, signature);
  return bases.some(({ head, parameters }) =>
    isSameDigest(createHmac(method.hash, key).update(head).update(parameters).digest('base64'), signature),
  );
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
  // Node's decoder skips what is not base64, so many texts would give the same bytes.
  return fits && bytes.toString('base64') === signature;
}

// Smaller keys can be factored. 1024 bits are weak too, but clients that cannot be changed still have them.
const LEAST_RSA_BITS = 1024;

/** What a signature is checked with: secrets, or else a public key. */
export interface Keys {
  secrets: readonly string[];
  tokenSecret: string;
  publicKey: KeyObject | undefined;
}

/** The consumer's secrets. An empty one would let anyone sign, so it counts as none. */
function secretsOf({ secret }: { secret?: unknown }): string[] {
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

/** A private key stands for its public half. */
export function parseRsaPublicKey(given: unknown, name: string): KeyObject {
  const reading = parseKey(given);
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
