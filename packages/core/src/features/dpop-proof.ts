import type { LRUCache } from 'lru-cache';
import { boundedCache, digestOf } from '../basics/cache';
import { isObject } from '../basics/checks';
import { keyOfJwk, thumbprintOf, weightOfKey, type SigningKey } from '../bearer/jwk';
import { decode, SIGNING_ALGORITHMS, type Decoded } from '../bearer/jws';
import { invalidToken } from '../bearer/refusals';
import { Refused } from '../verdict';

export interface ProofClaims {
  jti: string;
  htm: string;
  htu: string;
  iat: number;
  ath?: unknown;
  nonce?: unknown;
}

const NOT_SIGNED = "The DPoP proof's signature is not valid.";
const PRIVATE_MEMBERS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k', 'priv'];

/** By thumbprint and header. A client signs many proofs with one key, and reading it costs as much as verifying. */
export type ProofKeys = LRUCache<string, SigningKey>;

export function proofKeys(): ProofKeys {
  return boundedCache(1000, weightOfKey);
}

export function invalidProof(message: string, cause?: string): Refused {
  return new Refused('invalid_dpop_proof', message, { reason: 'binding', cause });
}

/** Checks the proof in itself (RFC 9449 section 4.3, steps 2 to 7), and that its key is the token's. */
export function parseProof(proof: string, boundThumbprint: string, keys: ProofKeys): ProofClaims {
  const decoded = decode(proof);
  if (!decoded || decoded.isPadded) throw invalidProof('The DPoP proof is not one JWT.');
  const name = digestOf(`${boundThumbprint} ${decoded.encodedHeader}`);
  const known = keys.get(name);
  const key = known ?? parseProofKey(decoded, boundThumbprint);
  if (!key.hasSigned(decoded)) throw invalidProof(NOT_SIGNED);
  if (!known) keys.set(name, key);

  const { claims } = decoded;
  const { jti, htm, htu, iat, ath, nonce } = claims;
  if (
    typeof jti !== 'string' ||
    jti === '' ||
    typeof htm !== 'string' ||
    typeof htu !== 'string' ||
    typeof iat !== 'number'
  ) {
    throw invalidProof('The DPoP proof needs jti, htm, htu and iat.');
  }
  return { jti, htm, htu, iat, ath, nonce };
}

/** Checks all that the header says. */
function parseProofKey({ header, algorithm }: Decoded, boundThumbprint: string): SigningKey {
  const { typ, crit } = header;
  if (typeof typ !== 'string' || !/^(?:application\/)?dpop\+jwt$/i.test(typ))
    throw invalidProof("The DPoP proof's typ is not dpop+jwt.");
  if (!SIGNING_ALGORITHMS.includes(algorithm))
    throw invalidProof("The DPoP proof's alg is not one that is taken.");
  if (crit !== undefined) throw invalidProof('The DPoP proof needs a JWS extension that is not supported.');

  const jwk = isObject(header.jwk) ? header.jwk : {};
  const thumbprint = thumbprintOf(jwk);
  if (thumbprint === undefined) throw invalidProof("The DPoP proof's jwk is no key.");
  if (PRIVATE_MEMBERS.some((member) => member in jwk))
    throw invalidProof("The DPoP proof's jwk holds a private key.");
  // Before the signature, so that a stranger cannot choose the key that we work with.
  if (thumbprint !== boundThumbprint)
    throw invalidToken('binding', 'The access token is bound to another DPoP key.');

  // Only what the thumbprint covers. Another member, such as x5c, could bring in another key.
  const { kty, crv, x, y, n, e } = jwk;
  const key = keyOfJwk(kty === 'RSA' ? { kty, n, e } : { kty, crv, x, y });
  if (typeof key === 'string' || !key.algorithms.includes(algorithm)) throw invalidProof(NOT_SIGNED);
  return key;
}
