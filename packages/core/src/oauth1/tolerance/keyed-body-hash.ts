import { createHmac } from 'node:crypto';
import { isSameSecret } from '../../basics/constant-time';
import { signingKey, type Keys } from '../signature/keys';

/** The HMACs that clients send in place of a body's hash: with the signing key, or with the consumer secret alone. */
export function keyedHashes(body: Buffer, algorithm: string, { secrets, tokenSecret }: Keys): string[] {
  return secrets
    .flatMap((secret) => [signingKey(secret, tokenSecret), `${secret}&`, secret])
    .map((key) => createHmac(algorithm, key).update(body).digest('base64'));
}

export function isKeyedHash(sent: string, body: Buffer, algorithm: string, keys: Keys): boolean {
  return keyedHashes(body, algorithm, keys).some((expected) => isSameSecret(expected, sent));
}
