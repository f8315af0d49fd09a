import { createSecretKey, hash, type KeyObject } from 'node:crypto';
import { isObject } from '../basics/checks';
import { isSoundRsaKey, parseKey, describeKey, describeInput, type Reading } from '../basics/keys';
import { publicKeyCheck, secretCheck, type SignatureCheck } from './jws';
import { forLog } from './refusals';

/** A key that can verify a token. Its algorithms follow from the key, and never from the token. */
export interface SigningKey {
  /** Equal for the same key in a later fetch. */
  identity: string;
  kid: string | undefined;
  /** Entra ID limits a key to one issuer, or to an issuer template. */
  issuer: string | undefined;
  algorithms: readonly string[];
  hasSigned: SignatureCheck;
}

export interface KeySet {
  keys: readonly SigningKey[];
  /** Describes the keys that cannot verify a signature, for a `cause`. Empty if there are none. */
  skipped: string;
  /** Whether a skipped key was meant for signatures, but is damaged or too weak. */
  hasBrokenKey?: boolean;
}

// RFC 7518 sections 3.3 and 3.5.
const LEAST_RSA_BITS = 2048;
const RSA = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'];
const BY_CURVE = new Map([
  ['prime256v1', ['ES256']],
  ['secp384r1', ['ES384']],
  ['secp521r1', ['ES512']],
  ['ed25519', ['EdDSA', 'Ed25519']],
]);
export const HMAC_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const THUMBPRINT_FIELDS = new Map<unknown, string[]>([
  ['RSA', ['e', 'kty', 'n']],
  ['EC', ['crv', 'kty', 'x', 'y']],
  ['OKP', ['crv', 'kty', 'x']],
]);
const MOST_NAMED = 5;

/** Returns the keys of a JWKS that can verify signatures. Others, such as encryption keys, are skipped. */
export function parseKeySet(document: unknown): KeySet | undefined {
  if (!isObject(document) || !Array.isArray(document.keys)) return undefined;
  const keys: SigningKey[] = [];
  const skipped: string[] = [];
  const jwks = document.keys.filter(isObject);
  for (const jwk of jwks) {
    const key = keyOfJwk(jwk);
    if (typeof key === 'string')
      skipped.push(` The key with kid ${forLog(jwk.kid)} was skipped: it is ${key}.`);
    else keys.push(key);
  }
  return {
    keys,
    skipped: skipped.slice(0, MOST_NAMED).join(''),
    hasBrokenKey: jwks.filter(isForSignatures).length > keys.length,
  };
}

function isForSignatures({ kty, use, d }: Record<string, unknown>): boolean {
  return (kty === 'RSA' || kty === 'EC' || kty === 'OKP') && (use ?? 'sig') === 'sig' && d == null;
}

/** Returns the key, or a description of the JWK if it cannot verify signatures. */
export function keyOfJwk(jwk: Record<string, unknown>): SigningKey | string {
  // Anyone can sign with a private key that has been published.
  if (jwk.d != null) return 'a private key';
  const key = keyOfReading(parseKey(jwk));
  if (typeof key === 'string') return key;
  const kid = typeof jwk.kid === 'string' ? jwk.kid : undefined;
  const issuer = typeof jwk.issuer === 'string' ? jwk.issuer : undefined;
  return { ...key, kid, issuer, identity: JSON.stringify([key.identity, kid, issuer]) };
}

/** Returns the key, or a description of the input if it cannot verify signatures. */
export function keyOfReading(reading: Reading): SigningKey | string {
  const key = reading.keys.find(({ type }) => type === 'public');
  if (!key) return describeInput(reading);
  const { alg, use = 'sig', key_ops: operations = ['verify'] } = reading.jwk ?? {};
  if (use !== 'sig') return `a key whose use is ${forLog(use)}`;
  if (!Array.isArray(operations) || !operations.includes('verify')) return 'a key whose key_ops lack verify';
  const possible = algorithmsOf(key);
  if (possible.length === 0) return describeKey(key);
  const algorithms = possible.filter((name) => alg === undefined || alg === name);
  if (algorithms.length === 0) return `${describeKey(key)} whose alg is ${forLog(alg)}`;

  const identity = JSON.stringify([key.export({ format: 'jwk' }), algorithms]);
  return { identity, kid: undefined, issuer: undefined, algorithms, hasSigned: publicKeyCheck(key) };
}

function algorithmsOf(key: KeyObject): readonly string[] {
  if (isSoundRsaKey(key, LEAST_RSA_BITS)) return RSA;
  return BY_CURVE.get(key.asymmetricKeyDetails?.namedCurve ?? String(key.asymmetricKeyType)) ?? [];
}

/** Returns the RFC 7638 thumbprint, or `undefined` if the JWK lacks a field or is not a signing key. */
export function thumbprintOf(jwk: Record<string, unknown>): string | undefined {
  const names = THUMBPRINT_FIELDS.get(jwk.kty);
  if (!names?.every((name) => typeof jwk[name] === 'string' && jwk[name] !== '')) return undefined;
  return hash('sha256', JSON.stringify(jwk, names), 'base64url');
}

/** Estimates a key's memory in bytes, including what OpenSSL holds. */
export function weightOfKey({ identity }: SigningKey): number {
  return 4000 + 4 * identity.length;
}

/** A secret must be at least as long as the algorithm's hash (RFC 7518 section 3.2). */
export function keyOfSecret(secret: Buffer, mayBeShort: boolean): SigningKey {
  return {
    identity: 'secret',
    kid: undefined,
    issuer: undefined,
    algorithms: HMAC_ALGORITHMS.filter((name) => mayBeShort || Number(name.slice(2)) <= secret.length * 8),
    hasSigned: secretCheck(createSecretKey(secret)),
  };
}
