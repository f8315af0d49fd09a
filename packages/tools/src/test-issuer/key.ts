import { createHmac, createPrivateKey, createPublicKey, generateKeyPairSync, sign } from 'node:crypto';
import { hashOf, signingOptionsOf, thumbprintOf } from '@oauth-warden/core/internal/token-checks';

export interface TestKey {
  /** The public key, whose `kid` is its thumbprint. A secret has none. */
  jwk?: { kid: string | undefined };
  /** Synchronous, so that a token can be made in the middle of a supertest call. */
  signJwt(header: object, claims: object): string;
}

const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;
const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;

export function testKey(algorithm: string): TestKey {
  // By way of PEM: Node 20 can hang when it exports a key that it has just made as a JWK.
  const key = createPrivateKey(generatePem(algorithm));
  const members = createPublicKey(key).export({ format: 'jwk' });
  const jwk = { ...members, kid: thumbprintOf(members), alg: algorithm, use: 'sig' };
  const signer = { key, ...signingOptionsOf(algorithm) };
  return { jwk, signJwt: jwtSigner(algorithm, (signed) => sign(hashOf(algorithm), signed, signer)) };
}

export function testSecret(algorithm: string, secret: Buffer): TestKey {
  const hash = String(hashOf(algorithm));
  return { signJwt: jwtSigner(algorithm, (signed) => createHmac(hash, secret).update(signed).digest()) };
}

function jwtSigner(alg: string, signatureOf: (signed: Buffer) => Buffer): TestKey['signJwt'] {
  return (header, claims) => {
    const signed = [{ alg, ...header }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${signatureOf(Buffer.from(signed)).toString('base64url')}`;
  };
}

function generatePem(algorithm: string): string {
  if (algorithm.startsWith('Ed'))
    return generateKeyPairSync('ed25519', { publicKeyEncoding, privateKeyEncoding }).privateKey;
  if (!algorithm.startsWith('ES'))
    return generateKeyPairSync('rsa', { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding })
      .privateKey;
  const namedCurve = algorithm === 'ES512' ? 'P-521' : `P-${algorithm.slice(2)}`;
  return generateKeyPairSync('ec', { namedCurve, publicKeyEncoding, privateKeyEncoding }).privateKey;
}
