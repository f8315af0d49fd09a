import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { rsaKeyOf, type GivenKey, type Keys, type Method } from '@oauth-warden/core/internal/tools';
import { CREDENTIAL_NAMES, readOptionalText } from '../sign/credentials';

export interface Secrets {
  /** For HMAC and PLAINTEXT. */
  consumerSecret?: string | undefined;
  tokenSecret?: string | undefined;
  /** For RSA: a key or a certificate, as PEM, DER, a JWK or a parsed key. */
  publicKey?: GivenKey | undefined;
}

export function checkSecrets(secrets: Secrets): void {
  // The credentials that `sign` took will do.
  checkKeys('secrets', secrets, [...CREDENTIAL_NAMES, 'publicKey']);
}

export function keysFor({ kind, name }: Method, { consumerSecret, tokenSecret, publicKey }: Secrets): Keys {
  if (kind === 'rsa') {
    const key = rsaKeyOf({ publicKey });
    if (!key) invalid(`the request is signed with ${name}. Give the consumer's publicKey.`);
    return { secrets: [], tokenSecret: '', publicKey: key };
  }
  const secret = readOptionalText('consumerSecret', consumerSecret ?? undefined);
  if (!secret) invalid(`the request is signed with ${name}. Give the consumerSecret.`);
  return {
    secrets: [secret],
    tokenSecret: readOptionalText('tokenSecret', tokenSecret ?? undefined) ?? '',
    publicKey: undefined,
  };
}
