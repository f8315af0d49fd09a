import { createHmac, generateKeyPairSync, randomBytes, randomUUID, sign, type KeyObject } from 'node:crypto';

export const issuer = 'https://login.example.com/';
export const audience = 'https://api.example.com';

export interface Signer {
  alg: 'HS256' | 'ES256' | 'EdDSA' | 'RS256';
  /** The secret, or the public key as PEM. */
  key: string;
  publicKey?: KeyObject;
  sign: (input: Buffer) => Buffer;
}

export function newSigner(alg: Signer['alg']): Signer {
  if (alg === 'HS256') {
    const key = randomBytes(32).toString('hex');
    return { alg, key, sign: (input) => createHmac('sha256', key).update(input).digest() };
  }
  const { publicKey, privateKey } = {
    ES256: () => generateKeyPairSync('ec', { namedCurve: 'P-256' }),
    EdDSA: () => generateKeyPairSync('ed25519'),
    RS256: () => generateKeyPairSync('rsa', { modulusLength: 2048 }),
  }[alg]();
  return {
    alg,
    key: String(publicKey.export({ type: 'spki', format: 'pem' })),
    publicKey,
    sign: (input) =>
      sign(alg === 'EdDSA' ? null : 'sha256', input, { key: privateKey, dsaEncoding: 'ieee-p1363' }),
  };
}

export function signedJwt(signer: Signer, header: object, claims: object): string {
  const iat = Math.floor(Date.now() / 1000);
  const input = [
    { alg: signer.alg, ...header },
    { ...claims, iat, jti: randomUUID() },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${input}.${signer.sign(Buffer.from(input)).toString('base64url')}`;
}

export function accessToken(signer: Signer, more: object = {}): string {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const claims = { iss: issuer, aud: audience, sub: 'u1', client_id: 'printer', scope: 'read write', exp };
  return signedJwt(signer, { typ: 'JWT', kid: 'one' }, { ...claims, ...more });
}
