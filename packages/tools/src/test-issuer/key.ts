import { constants, createPrivateKey, createPublicKey, generateKeyPairSync, hash, sign } from 'node:crypto';

export interface TestKey {
  /** The public key. Its `kid` is its thumbprint (RFC 7638). */
  jwk: { kid: string };
  /** Synchronous, unlike jose, so that a token can be made in the middle of a supertest call. */
  signJwt(header: object, claims: object): string;
}

const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;
const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;

export function testKey(algorithm: string): TestKey {
  const digits = /\d{3}$/.exec(algorithm)?.[0];
  const digest = algorithm.startsWith('Ed') ? null : `sha${digits}`;
  // By way of PEM: Node 20 can hang when it exports a key that it has just made as a JWK.
  const key = createPrivateKey(generatePem(algorithm, digits === '512' ? 'P-521' : `P-${digits}`));
  const signer = algorithm.startsWith('PS')
    ? { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST }
    : ({ key, dsaEncoding: 'ieee-p1363' } as const);
  const members = createPublicKey(key).export({ format: 'jwk' });
  const kid = hash('sha256', JSON.stringify(members, Object.keys(members).sort()), 'base64url');

  return {
    jwk: { ...members, kid, alg: algorithm, use: 'sig' } as TestKey['jwk'],
    signJwt(header, claims) {
      const signed = [{ alg: algorithm, ...header }, claims]
        .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
        .join('.');
      return `${signed}.${sign(digest, Buffer.from(signed), signer).toString('base64url')}`;
    },
  };
}

function generatePem(algorithm: string, namedCurve: string): string {
  if (algorithm.startsWith('Ed'))
    return generateKeyPairSync('ed25519', { publicKeyEncoding, privateKeyEncoding }).privateKey;
  if (algorithm.startsWith('ES'))
    return generateKeyPairSync('ec', { namedCurve, publicKeyEncoding, privateKeyEncoding }).privateKey;
  return generateKeyPairSync('rsa', { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding })
    .privateKey;
}
