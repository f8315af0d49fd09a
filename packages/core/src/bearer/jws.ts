import { isUtf8 } from 'node:buffer';
import {
  constants,
  createHmac,
  createVerify,
  verify,
  type KeyObject,
  type SigningOptions,
} from 'node:crypto';
import { isSameDigest } from '../basics/constant-time';
import { parseObject } from '../basics/plain-data';
import type { Claims } from './claims';

/** The asymmetric JWS algorithms, for tokens and for DPoP proofs. */
export const SIGNING_ALGORITHMS = [
  'ES256',
  'ES384',
  'ES512',
  'PS256',
  'PS384',
  'PS512',
  'RS256',
  'RS384',
  'RS512',
  'EdDSA',
  'Ed25519',
];

export interface JwsHeader {
  header: Readonly<Record<string, unknown>>;
  encodedHeader: string;
}

/** A JWT that has been parsed, but not verified. */
export interface Decoded extends JwsHeader {
  algorithm: string;
  claims: Claims;
  /** What the signature covers. */
  signed: string;
  /** The signature in base64url, without padding. */
  signature: string;
  /** Whether a part ends in `=`, which RFC 7515 section 2 forbids. */
  isPadded: boolean;
}

const SIGNED = /^[\w-]+={0,2}\.[\w-]+={0,2}\.[\w-]*={0,2}$/;

/** Returns `undefined` if the text is not a signed JWT. `known` is a header that need not be parsed again. */
export function decode(token: string, known?: JwsHeader): Decoded | undefined {
  const isSigned = SIGNED.test(token);
  // V8 keeps the input of the last match of any regular expression. This replaces the token there.
  /^/.test('');
  if (!isSigned) return undefined;
  const isPadded = token.includes('=');
  if (isPadded && token.split('.').some((part) => part.endsWith('=') && part.length % 4 !== 0))
    return undefined;
  const first = token.indexOf('.');
  const second = token.indexOf('.', first + 1);
  const encodedHeader = token.slice(0, first);
  const header = known?.encodedHeader === encodedHeader ? known.header : objectOf(encodedHeader);
  const claims = objectOf(token.slice(first + 1, second));
  if (!claims || typeof header?.alg !== 'string') return undefined;
  const signed = token.slice(0, second);
  const signature = isPadded ? token.slice(second + 1).replaceAll('=', '') : token.slice(second + 1);
  return { header, encodedHeader, algorithm: header.alg, claims, signed, signature, isPadded };
}

function objectOf(part: string): Record<string, unknown> | undefined {
  // No valid base64 has this length, and Node's decoder would silently drop the last character.
  if (part.length % 4 === 1) return undefined;
  const bytes = Buffer.from(part, 'base64url');
  const text = bytes.toString();
  // Only UTF-8 is allowed (RFC 8725 section 3.7). Decoding has turned any invalid byte into U+FFFD.
  return text.includes('\uFFFD') && !isUtf8(bytes) ? undefined : parseObject(text);
}

// Signature checks of RFC 7518 section 3. The caller has made sure that the key allows the algorithm.

/** Returns whether the signature is valid. Throws only if the runtime fails, which says nothing about the signature. */
export type SignatureCheck = (token: Pick<Decoded, 'algorithm' | 'signed' | 'signature'>) => boolean;

const PSS = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
const ECDSA = { dsaEncoding: 'ieee-p1363' } as const;

interface Algorithm {
  /** EdDSA needs no hash. */
  hash: string | null;
  options?: SigningOptions;
  /** The length of a signature, where it does not follow from an RSA key. */
  signatureBytes?: number;
}

export const ALGORITHM_DETAILS: Readonly<Record<string, Algorithm>> = {
  HS256: { hash: 'sha256' },
  HS384: { hash: 'sha384' },
  HS512: { hash: 'sha512' },
  RS256: { hash: 'sha256' },
  RS384: { hash: 'sha384' },
  RS512: { hash: 'sha512' },
  PS256: { hash: 'sha256', options: PSS },
  PS384: { hash: 'sha384', options: PSS },
  PS512: { hash: 'sha512', options: PSS },
  ES256: { hash: 'sha256', options: ECDSA, signatureBytes: 64 },
  ES384: { hash: 'sha384', options: ECDSA, signatureBytes: 96 },
  ES512: { hash: 'sha512', options: ECDSA, signatureBytes: 132 },
  EdDSA: { hash: null, signatureBytes: 64 },
  Ed25519: { hash: null, signatureBytes: 64 },
};

export function secretCheck(secret: KeyObject): SignatureCheck {
  return ({ algorithm, signed, signature }) => {
    const hash = ALGORITHM_DETAILS[algorithm]?.hash;
    if (!hash) return false;
    return isSameDigest(createHmac(hash, secret).update(signed, 'latin1').digest('base64url'), signature);
  };
}

export function publicKeyCheck(key: KeyObject): SignatureCheck {
  const rsaBytes = Math.ceil((key.asymmetricKeyDetails?.modulusLength ?? 0) / 8);
  let pem: string | undefined;

  return ({ algorithm, signed, signature }) => {
    const { hash, options, signatureBytes = rsaBytes } = ALGORITHM_DETAILS[algorithm] ?? { hash: null };
    const bytes = Buffer.from(signature, 'base64url');
    // Some runtimes throw on a wrong length. Node's decoder is lenient, so several texts would give the same bytes.
    if (bytes.length !== signatureBytes || bytes.toString('base64url') !== signature) return false;

    const data = Buffer.from(signed, 'latin1');
    if (!options) return verify(hash, data, key, bytes);
    const holdsUnder = (given: KeyObject | string): boolean => {
      const input = { key: given as KeyObject, ...options };
      // On Cloudflare Workers, `verify` ignores the padding option, and would accept an RS256 signature as PS256.
      if (options === PSS) return createVerify(String(hash)).update(data).verify(input, bytes);
      return verify(hash, data, input, bytes);
    };
    try {
      if (pem === undefined) return holdsUnder(key);
    } catch {
      // Cloudflare Workers accepts a parsed key only without options, so PEM is used from now on.
      pem = key.export({ type: 'spki', format: 'pem' }).toString();
    }
    return holdsUnder(pem);
  };
}
