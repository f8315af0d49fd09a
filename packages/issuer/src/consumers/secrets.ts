import type { ConsumerRecord } from '@oauth-warden/core';
import { isSameSecret } from '@oauth-warden/core/internal/issuer';
import { invalidInput } from '../basics/input';
import { speaksOAuth1, speaksOAuth2 } from '../store/consumer';
import type { ConsumerSecret, StoredConsumer, StoreSettings } from '../store/records';
import { digestOf } from '../store/secrets';

/** The digest is salted, because an imported secret may not be unique. */
const saltedDigest = ({ id }: StoredConsumer, secret: string): string => digestOf(`${id}:${secret}`);

const placeOf = ({ records }: StoreSettings, { consumer }: StoredConsumer): string =>
  records.consumer(consumer.key).key;

/** Converts a secret to its stored form, which is reversible only if OAuth 1 needs the secret itself. */
export function toStoredSecret(
  settings: StoreSettings,
  stored: StoredConsumer,
  secret: string,
): ConsumerSecret {
  const { consumer, secrets } = stored;
  // A consumer whose flows were removed for a while must be able to get them back.
  const isForOAuth1 = speaksOAuth1(consumer) || (!speaksOAuth2(consumer) && secrets[0]?.secret !== undefined);
  return {
    ...((speaksOAuth2(consumer) || !isForOAuth1) && { digest: saltedDigest(stored, secret) }),
    ...(isForOAuth1 && { secret: settings.sealer.seal(secret, placeOf(settings, stored)) }),
  };
}

/** Returns the consumer's secrets, adding the stored form that a newly enabled protocol needs. */
export function fittedSecrets(settings: StoreSettings, stored: StoredConsumer): ConsumerSecret[] {
  const { consumer, secrets } = stored;
  const [newest] = secrets;
  if (speaksOAuth1(consumer) && !newest?.secret && !consumer.publicKey) {
    invalidInput(
      "OAuth 1 signs with the secret itself, and this consumer's is not stored. Set its publicKey, or register another consumer for OAuth 1.",
    );
  }
  if (!speaksOAuth2(consumer)) return secrets;
  if (newest && !newest.secret && !newest.digest)
    invalidInput(
      'this consumer was registered without flows, so its secret was not stored. Call resetSecret first.',
    );
  return unexpiredSecrets(secrets, settings.now()).map((each) => {
    if (!each.secret || each.digest !== undefined) return each;
    const secret = settings.sealer.open(each.secret, placeOf(settings, stored));
    return { ...each, digest: saltedDigest(stored, secret) };
  });
}

export function unexpiredSecrets(secrets: readonly ConsumerSecret[], now: number): ConsumerSecret[] {
  return secrets.filter(({ expiresAt = Infinity }) => expiresAt > now);
}

/** Returns the keys and tolerated mistakes for checking the consumer's OAuth 1 signatures. */
export function signingKeysOf(
  settings: StoreSettings,
  stored: StoredConsumer,
): Pick<ConsumerRecord, 'secret' | 'publicKey' | 'tolerate'> {
  const { publicKey, tolerate } = stored.consumer;
  const secret = unexpiredSecrets(stored.secrets, settings.now()).flatMap((each) =>
    each.secret ? [settings.sealer.open(each.secret, placeOf(settings, stored))] : [],
  );
  return { secret, ...(publicKey && { publicKey }), ...(tolerate && { tolerate }) };
}

export function isClientSecret(settings: StoreSettings, stored: StoredConsumer, given: string): boolean {
  return unexpiredSecrets(stored.secrets, settings.now()).some(
    ({ digest }) => digest !== undefined && isSameSecret(digest, saltedDigest(stored, given)),
  );
}
