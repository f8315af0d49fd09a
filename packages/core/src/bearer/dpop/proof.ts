import {
  calculateJwkThumbprint,
  compactVerify,
  decodeJwt,
  decodeProtectedHeader,
  EmbeddedJWK,
  type CryptoKey,
} from 'jose';
import { LRUCache } from 'lru-cache';
import { Refused } from '../../verdict/refused';
import { SIGNING_ALGORITHMS } from '../token/algorithms';
import { invalidToken } from '../token/invalid-token';

export interface ProofClaims {
  jti: string;
  htm: string;
  htu: string;
  iat: number;
  ath?: unknown;
  nonce?: unknown;
}

const PRIVATE_MEMBERS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k', 'priv'];

// By algorithm and thumbprint. A client signs many proofs with one key, and importing it costs as much as verifying.
const keys = new LRUCache<string, CryptoKey>({ max: 1000 });

export function invalidProof(message: string): Refused {
  return new Refused('invalid_dpop_proof', message);
}

/** Checks the proof in itself (RFC 9449 section 4.3, steps 2 to 7), and that its key is the token's. */
export async function readProof(proof: string, boundThumbprint: string): Promise<ProofClaims> {
  const header = await step('The DPoP proof is not one JWT.', () => decodeProtectedHeader(proof));
  const claims = await step('The DPoP proof is not one JWT.', () => decodeJwt(proof));
  const { typ, alg = '', jwk = {} } = header;
  if (typeof typ !== 'string' || !/^(?:application\/)?dpop\+jwt$/i.test(typ))
    throw invalidProof("The DPoP proof's typ is not dpop+jwt.");
  if (!SIGNING_ALGORITHMS.includes(alg)) throw invalidProof("The DPoP proof's alg is not one that is taken.");

  const thumbprint = await step("The DPoP proof's jwk is no key.", () => calculateJwkThumbprint(jwk));
  if (PRIVATE_MEMBERS.some((name) => name in jwk))
    throw invalidProof("The DPoP proof's jwk holds a private key.");
  // Before the signature, so that a stranger cannot choose the key that we work with.
  if (thumbprint !== boundThumbprint) throw invalidToken('The access token is bound to another DPoP key.');

  await step("The DPoP proof's signature is not valid.", async () => {
    const name = `${alg} ${thumbprint}`;
    const key = keys.get(name) ?? (await EmbeddedJWK(header));
    keys.set(name, key);
    await compactVerify(proof, key, { algorithms: [alg] });
  });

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

async function step<T>(failure: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch {
    throw invalidProof(failure);
  }
}
