// Checks the signature of a compact JWS. The caller has made sure that the algorithm is one of the key's.
import { constants, createPublicKey, verify, type JsonWebKey, type KeyObject } from 'node:crypto';
import { compactVerify, type CryptoKey } from 'jose';
import type { Awaitable } from '../../basics/awaitable';

/** It may throw in place of answering false. */
export type SignatureCheck = (token: string, algorithm: string) => Awaitable<boolean>;

// RFC 7518 sections 3.3 and 3.5.
const LEAST_RSA_BITS = 2048;
const PSS = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };

export function joseCheck(importKey: (algorithm: string) => Promise<CryptoKey>): SignatureCheck {
  const imported: Record<string, Promise<CryptoKey>> = {};
  return async (token, algorithm) => {
    await compactVerify(token, await (imported[algorithm] ??= importKey(algorithm)), {
      algorithms: [algorithm],
    });
    return true;
  };
}

/** Not through jose: handing an RSA signature to the thread pool, as WebCrypto does, costs more than checking it. */
export function rsaCheck(jwk: JsonWebKey): SignatureCheck {
  let key: KeyObject | undefined;
  return (token, algorithm) => {
    key ??= createPublicKey({ format: 'jwk', key: jwk });
    if ((key.asymmetricKeyDetails?.modulusLength ?? 0) < LEAST_RSA_BITS) return false;
    const dot = token.lastIndexOf('.');
    const text = token.slice(dot + 1);
    const signature = Buffer.from(text, 'base64url');
    // Node's decoder would give the same bytes for several texts.
    if (signature.toString('base64url') !== text) return false;
    const padded = algorithm.startsWith('PS') ? { key, ...PSS } : key;
    return verify(`sha${algorithm.slice(2)}`, Buffer.from(token.slice(0, dot)), padded, signature);
  };
}
