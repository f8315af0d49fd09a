// RFC 7518 section 3. The caller has made sure that the algorithm is one of the key's.
import { constants, createHmac, type KeyObject, type VerifyKeyObjectInput } from 'node:crypto';
import type { Awaitable } from '../../basics/awaitable';
import { isSameDigest } from '../../basics/constant-time';
import type { Decoded } from './decode';
import { verifySignature } from './dispatch';

export type SignatureCheck = (
  token: Pick<Decoded, 'algorithm' | 'signed' | 'signature'>,
) => Awaitable<boolean>;

const PSS = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };

/** By the digits that end an algorithm's name. EdDSA has none, and needs none. */
function hashOf(algorithm: string): string | null {
  if (algorithm.endsWith('256')) return 'sha256';
  if (algorithm.endsWith('384')) return 'sha384';
  return algorithm.endsWith('512') ? 'sha512' : null;
}

export function secretCheck(secret: KeyObject): SignatureCheck {
  return ({ algorithm, signed, signature }) => {
    const hash = hashOf(algorithm);
    if (hash === null) return false;
    return isSameDigest(createHmac(hash, secret).update(signed, 'latin1').digest('base64url'), signature);
  };
}

export function publicKeyCheck(key: KeyObject): SignatureCheck {
  const plain: VerifyKeyObjectInput =
    key.asymmetricKeyType === 'ec' ? { key, dsaEncoding: 'ieee-p1363' } : { key };
  const padded = { key, ...PSS };
  return ({ algorithm, signed, signature }) => {
    const bytes = Buffer.from(signature, 'base64url');
    // Node's decoder would give the same bytes for several texts.
    if (bytes.toString('base64url') !== signature) return false;
    const input = algorithm.startsWith('PS') ? padded : plain;
    return verifySignature(hashOf(algorithm), signed, input, bytes);
  };
}
