import { invalid, kindOf } from '../basics/checks';
import { Refused } from '../verdict/refused';
import type { Credentials } from './credentials';
import type { ConsumerRecord } from './options';
import type { Protocol } from './protocol/protocol';
import type { BaseString } from './signature/base-string';
import { fitsKey, fitsRsaKey } from './signature/fits';
import { DECOY_SECRET, decoyRsaKey, rsaKeyOf, secretsOf, signingKey } from './signature/keys';

/**
 * Whether the signature fits one of the base strings. Credentials that are unknown or unfit get their refusal here,
 * and only after the work that known ones cost.
 */
export function checkSignature(
  bases: readonly BaseString[],
  protocol: Protocol,
  credentials: Credentials,
): boolean {
  const { consumer, token, cause } = credentials;
  const { kind, name } = protocol.method;
  const fits =
    kind === 'rsa' ? checkRsa(bases, protocol, consumer) : checkSecrets(bases, protocol, credentials);

  if (!consumer) throw new Refused('consumer_key_unknown', 'The consumer key is not known.', { cause });
  if (fits === undefined) {
    throw new Refused('signature_method_rejected', `This consumer has no key for ${name}.`, {
      cause: `The answer of oauth1.findConsumer has no ${kind === 'rsa' ? 'publicKey' : 'secret'}. For an unknown key, return null.`,
    });
  }
  if (protocol.token !== '' && !token)
    throw new Refused('token_rejected', 'The token is not known, or was issued to another consumer.');
  return fits;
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
