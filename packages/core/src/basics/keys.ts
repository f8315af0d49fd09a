// The one parser for every option and record that takes a key.
import {
  createPrivateKey,
  createPublicKey,
  KeyObject,
  X509Certificate,
  type JsonWebKey,
  type webcrypto,
} from 'node:crypto';
import { types } from 'node:util';
import { isObject, kindOf } from './checks';

/** PEM as text or bytes, DER, base64 of either, a JWK, or a key or certificate that is already parsed. */
export type GivenKey =
  string | Uint8Array | ArrayBuffer | KeyObject | webcrypto.CryptoKey | X509Certificate | { kty?: string };

export interface Reading {
  /** A file may hold several keys, such as a certificate and its private key. */
  keys: KeyObject[];
  /** Set if the key came as a JWK, whose other fields may limit its use. */
  jwk?: Record<string, unknown>;
  /** Describes the input if it is not a key. It never quotes the input. */
  instead?: string;
}

// Bare DER does not say which format it is in. Public PKCS #1 comes last, because it would also accept a private key.
const DER_READERS: readonly ((key: Buffer) => KeyObject)[] = [
  (key) => createPublicKey({ key, format: 'der', type: 'spki' }),
  (key) => new X509Certificate(key).publicKey,
  (key) => createPrivateKey({ key, format: 'der', type: 'pkcs8', passphrase: '' }),
  (key) => createPrivateKey({ key, format: 'der', type: 'pkcs1' }),
  (key) => createPrivateKey({ key, format: 'der', type: 'sec1' }),
  (key) => createPublicKey({ key, format: 'der', type: 'pkcs1' }),
];

// After the first length, a PKCS #12 file continues with version 3, and an encrypted key with the OID of PKCS #5 or
// #12.
const PKCS12 = /^30(?:80|82.{4})020103/;
const ENCRYPTED_PKCS8 = /^30(?:81..|82.{4})30..06..2a864886f70d01(?:05|0c)/;

export function parseKey(given: unknown): Reading {
  if (types.isKeyObject(given)) return { keys: [given] };
  if (types.isCryptoKey(given)) return { keys: [KeyObject.from(given)] };
  if (given instanceof X509Certificate) return { keys: [given.publicKey] };
  if (typeof given === 'string') return fromText(plainText(given), true);
  const bytes = bytesOf(given);
  if (bytes) return isDer(bytes) ? fromDer(bytes) : fromText(plainText(bytes), true);
  if (types.isPromise(given)) return none('a promise. Await it first');
  return isObject(given) ? fromJwk(given) : none(kindOf(given));
}

export function bytesOf(given: unknown): Buffer | undefined {
  if (types.isUint8Array(given)) return Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  return types.isArrayBuffer(given) ? Buffer.from(given) : undefined;
}

function none(instead: string): Reading {
  return { keys: [], instead };
}

function fromText(text: string, mayBeWrapped: boolean): Reading {
  const reading = /^[{[]/.test(text) ? fromJson(text) : undefined;
  if (reading?.keys.length) return reading;
  const keys = pemBlocks(text).flatMap(({ body }) => fromDer(base64Bytes(body)).keys);
  if (keys.length > 0) return { keys };
  if (reading) return reading;

  const bytes = base64Bytes(text);
  if (isDer(bytes)) return fromDer(bytes);
  const inner = plainText(bytes);
  return mayBeWrapped && /-----BEGIN|"kty"/.test(inner) ? fromText(inner, false) : none(describeText(text));
}

function fromDer(der: Buffer): Reading {
  for (const read of DER_READERS) {
    try {
      return { keys: [read(der)] };
    } catch {
      // Try the next format.
    }
  }
  const start = der.toString('hex', 0, 24);
  if (PKCS12.test(start)) return none('a PKCS #12 file. Take the key out first, with openssl pkcs12');
  return none(
    ENCRYPTED_PKCS8.test(start) ? describeText('ENCRYPTED') : 'DER that is damaged, or holds no key',
  );
}

function fromJson(text: string): Reading {
  try {
    return fromJwk(JSON.parse(text) as Record<string, unknown>);
  } catch {
    return none('JSON that is damaged, as by a comma before a closing bracket');
  }
}

function fromJwk(given: Record<string, unknown>): Reading {
  if (Array.isArray(given.keys)) {
    const [only, ...others] = given.keys as unknown[];
    return isObject(only) && others.length === 0 ? fromJwk(only) : none(`a set of ${given.keys.length} keys`);
  }
  // Servers written in Java or Go publish absent fields as null.
  const jwk = Object.fromEntries(Object.entries(given).filter(([, value]) => value != null));
  if (jwk.kty === undefined) return none('an object that is not a JWK: it has no kty');
  if (jwk.kty === 'oct') return none('a shared secret');
  const [certificate] = Array.isArray(jwk.x5c) ? (jwk.x5c as unknown[]) : [];
  // RFC 7517 section 4.7: the first certificate holds the key.
  if (typeof certificate === 'string' && !(jwk.n && jwk.e) && !jwk.x)
    return { ...fromDer(base64Bytes(certificate)), jwk };
  try {
    const create = jwk.d === undefined ? createPublicKey : createPrivateKey;
    return { keys: [create({ format: 'jwk', key: jwk as JsonWebKey })], jwk };
  } catch {
    return none('a JWK that is damaged, or of an unknown type');
  }
}

/** RFC 8017 section 3.1. With an exponent of 1, anyone can sign. */
function flawOfExponent({ asymmetricKeyDetails }: KeyObject): string {
  const exponent = asymmetricKeyDetails?.publicExponent;
  if (exponent === undefined || (exponent > 1n && exponent % 2n === 1n)) return '';
  return ` whose exponent is ${exponent === 1n ? '1' : 'even'}`;
}

export function isSoundRsaKey(key: KeyObject, leastBits: number): boolean {
  const bits = key.asymmetricKeyDetails?.modulusLength ?? 0;
  return key.asymmetricKeyType === 'rsa' && bits >= leastBits && flawOfExponent(key) === '';
}

/** Describes a key, such as "a public EC key". */
export function describeKey(key: KeyObject): string {
  if (key.type === 'secret') return 'a shared secret';
  const { modulusLength, namedCurve } = key.asymmetricKeyDetails ?? {};
  const size = modulusLength ? ` of ${modulusLength} bits` : namedCurve ? ` on ${namedCurve}` : '';
  return `a ${key.type} ${String(key.asymmetricKeyType).toUpperCase()} key${size}${flawOfExponent(key)}`;
}

/** Describes input that holds no key of the right kind, for an error message. */
export function describeInput({ keys: [key], instead = 'no key' }: Reading): string {
  return key ? describeKey(key) : instead;
}

// Keys and certificates as people save and paste them.

export interface PemBlock {
  label: string;
  body: string;
}

/**
 * A key's text is ASCII, so dropping everything else undoes UTF-16 and byte-order marks, even in a file that was read
 * as UTF-8. Markdown code fences are dropped too.
 */
export function plainText(given: string | Buffer): string {
  return (typeof given === 'string' ? given : given.toString('latin1'))
    .replaceAll('\xa0', ' ')
    .replace(/[^\t\n\r\x20-\x7e]/g, '')
    .replace(/^```\w*/gm, '')
    .trim();
}

function pemBlocks(text: string): PemBlock[] {
  const blocks = text.matchAll(/-----BEGIN ([A-Z\d ]+)-----([^-]*)-----END/g);
  return Array.from(blocks, ([, label = '', body = '']) => ({ label, body }));
}

function base64Bytes(text: string): Buffer {
  // Environment files and JSON often hold line breaks as \n.
  return Buffer.from(text.replace(/(?<!\\)\\+[nr]|[\s"']/g, ''), 'base64');
}

/** Whether the bytes begin as every DER key and certificate does: with one sequence that spans them. */
function isDer(bytes: Buffer): boolean {
  const [tag, length = 0] = bytes;
  return tag === 0x30 && (length > 0x80 || length === bytes.length - 2);
}

/** Returns the DER of the first PEM block, or of bare base64. */
export function firstDer(given: string | Buffer): Buffer {
  if (typeof given !== 'string' && isDer(given)) return given;
  const text = plainText(given);
  return base64Bytes(pemBlocks(text)[0]?.body ?? text);
}

const UNREADABLE: readonly (readonly [RegExp, string])[] = [
  [
    /ENCRYPTED/,
    'an encrypted key. Decrypt it first, with createPrivateKey({ key, passphrase }) or openssl pkey',
  ],
  [/^(?:ssh|ecdsa)-|BEGIN (?:OPENSSH|SSH2)|^PuTTY/, 'an SSH key. Convert it first, with ssh-keygen -m PKCS8'],
  [/CERTIFICATE REQUEST/, 'a certificate request'],
  [/BEGIN PKCS7/, 'a PKCS #7 bundle. Take the certificate out first, with openssl pkcs7 -print_certs'],
  [/BEGIN PGP/, 'a PGP key'],
  [/BEGIN .*(?:KEY|CERTIFICATE)/, 'PEM that is damaged or cut short'],
  [/^https?:\/\//, 'a URL'],
  [/^(?:[.~]*[/\\]|[A-Z]:\\|file:).{1,250}$|^.{1,250}\.[a-z\d]{2,4}$/i, "a file's name. Read the file first"],
  [/^$/, 'empty'],
];

/** Describes a text that holds no key, without quoting it. */
function describeText(text: string): string {
  return UNREADABLE.find(([pattern]) => pattern.test(text))?.[1] ?? 'text that holds no key';
}
