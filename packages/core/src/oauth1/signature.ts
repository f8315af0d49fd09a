import { createHmac, createVerify, type KeyObject } from 'node:crypto';
import { isSameDigest, isSameSecret } from '../constant-time';
import type { ConsumerRecord } from '../options';
import { Refused } from '../refusal/refused';
import { invalid, kindOf } from '../setup/checks';
import type { BaseString } from './base-string';
import type { Credentials } from './credentials';
import { DECOY_SECRET, decoyRsaKey, rsaKeyOf, secretsOf, signingKey } from './keys';
import type { Protocol } from './protocol';

/** What a request says of its signature. */
export type Claim = Pick<Protocol, 'method' | 'signature'>;

/**
 * Whether the signature fits one of the base strings. Credentials that are unknown or unfit are refused here,
 * and only after the work that known ones cost.
 */
export function signatureHolds(
  bases: readonly BaseString[],
  protocol: Protocol,
  credentials: Credentials,
): boolean {
  const { consumer, token } = credentials;
  const holds =
    protocol.method.kind === 'rsa'
      ? checkRsa(bases, protocol, consumer)
      : checkSecrets(bases, protocol, credentials);

  if (!consumer) throw new Refused('consumer_key_unknown', 'The consumer key is not known.');
  if (holds === undefined) {
    throw new Refused('signature_method_rejected', `This consumer has no key for ${protocol.method.name}.`);
  }
  if (protocol.token !== '' && !token) {
    throw new Refused('token_rejected', 'The token is not known, or was issued to another consumer.');
  }
  return holds;
}

/** Answers nothing for a consumer without a secret. */
function checkSecrets(
  bases: readonly BaseString[],
  protocol: Protocol,
  { consumer, token }: Credentials,
): boolean | undefined {
  const tokenSecret: unknown = token ? token.secret : '';
  if (typeof tokenSecret !== 'string') {
    invalid(
      `oauth1.findToken returned a record whose secret is ${kindOf(tokenSecret)}. Return the token's secret.`,
    );
  }
  const fits = (secret: string): boolean => fitsKey(bases, protocol, signingKey(secret, tokenSecret));
  const secrets = consumer ? secretsOf(consumer) : [];
  if (secrets.length > 0) return secrets.some(fits);
  fits(DECOY_SECRET);
  return undefined;
}

export function fitsKey(bases: readonly BaseString[], { method, signature }: Claim, key: string): boolean {
  if (method.kind === 'plaintext') return isSameSecret(key, signature);
  return bases.some(({ head, parameters }) =>
    isSameDigest(createHmac(method.hash, key).update(head).update(parameters).digest('base64'), signature),
  );
}

/** Answers nothing for a consumer without a public key. */
function checkRsa(
  bases: readonly BaseString[],
  protocol: Protocol,
  consumer: ConsumerRecord | undefined,
): boolean | undefined {
  const key = consumer && rsaKeyOf(consumer);
  if (key) return fitsRsaKey(bases, protocol, key);
  fitsRsaKey(bases, protocol, decoyRsaKey(Buffer.from(protocol.signature, 'base64').length));
  return undefined;
}

export function fitsRsaKey(
  bases: readonly BaseString[],
  { method, signature }: Claim,
  key: KeyObject,
): boolean {
  const bytes = Buffer.from(signature, 'base64');
  const fits = bases.some(({ head, parameters }) =>
    createVerify(method.hash).update(head).update(parameters).verify(key, bytes),
  );
  // Node's decoder skips what is not base64, so many texts would give the same bytes.
  return fits && bytes.toString('base64') === signature;
}
