import { subtle, type KeyObject } from 'node:crypto';
import { importJWK, type CryptoKey, type JWK } from 'jose';
import { isObject } from '../../basics/checks';
import { joseCheck, rsaCheck, type SignatureCheck } from './jws';

/** A key that may have signed a token. Its algorithms follow from it, and never from the token. */
export interface SigningKey {
  /** The same for the same key in a later fetch. */
  identity: string;
  kid: string | undefined;
  /** Entra ID limits a key to an issuer, or to a template of one. */
  issuer: string | undefined;
  algorithms: readonly string[];
  hasSigned: SignatureCheck;
}

const RSA = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'];
const BY_CURVE = new Map([
  ['EC P-256', ['ES256']],
  ['EC P-384', ['ES384']],
  ['EC P-521', ['ES512']],
  ['OKP Ed25519', ['EdDSA', 'Ed25519']],
]);
export const HMAC_ALGORITHMS = ['HS256', 'HS384', 'HS512'];

/** The keys of a JWK Set that can verify. Others, such as keys for encryption, are skipped. */
export function readKeySet(document: unknown): SigningKey[] | undefined {
  if (!isObject(document) || !Array.isArray(document.keys)) return undefined;
  return document.keys.filter(isObject).flatMap((jwk) => keyOfJwk(jwk) ?? []);
}

export function keyOfPublicKey(key: KeyObject): SigningKey | undefined {
  try {
    return keyOfJwk(key.export({ format: 'jwk' }));
  } catch {
    // A type of key that JWK cannot express is none for JWT either.
    return undefined;
  }
}

/** RFC 7518 section 3.2: the secret is at least as long as the hash. */
export function keyOfSecret(secret: Buffer): SigningKey {
  return {
    identity: 'secret',
    kid: undefined,
    issuer: undefined,
    algorithms: HMAC_ALGORITHMS.filter((name) => Number(name.slice(2)) <= secret.length * 8),
    hasSigned: joseCheck((name) =>
      subtle.importKey('raw', secret, { name: 'HMAC', hash: `SHA-${name.slice(2)}` }, false, ['verify']),
    ),
  };
}

function keyOfJwk(jwk: Record<string, unknown>): SigningKey | undefined {
  const { kty, crv, n, e, x, y, alg, use = 'sig', key_ops: operations = ['verify'], kid, issuer } = jwk;
  // A private key that was published is anyone's.
  if (use !== 'sig' || !Array.isArray(operations) || !operations.includes('verify') || 'd' in jwk)
    return undefined;
  const possible = kty === 'RSA' ? RSA : (BY_CURVE.get(`${String(kty)} ${String(crv)}`) ?? []);
  const algorithms = possible.filter((name) => alg === undefined || alg === name);
  if (algorithms.length === 0) return undefined;

  const material = (kty === 'RSA' ? { kty, n, e } : { kty, crv, x, y }) as JWK;
  return {
    identity: JSON.stringify([material, algorithms, kid, issuer]),
    kid: typeof kid === 'string' ? kid : undefined,
    issuer: typeof issuer === 'string' ? issuer : undefined,
    algorithms,
    hasSigned:
      kty === 'RSA'
        ? rsaCheck(material)
        : joseCheck((name) => importJWK(material, name) as Promise<CryptoKey>),
  };
}
