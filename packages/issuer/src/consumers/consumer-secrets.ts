import { isSameSecret } from '@oauth-warden/core/internal/issuer';
import { digestOf } from '../basics/secrets';
import { speaksOAuth1, speaksOAuth2 } from '../store/consumer';
import type { ConsumerSecret, StoredConsumer } from '../store/records';
import type { Keeping, StoreSettings } from '../store/settings';

/** Salted, since a secret that was taken over from elsewhere may not be unique. */
const saltedDigest = ({ id }: StoredConsumer, secret: string): string => digestOf(`${id}:${secret}`);

const placeOf = ({ records }: Keeping, { consumer }: StoredConsumer): string =>
  records.consumer(consumer.key).key;

/** A secret can be read back only where OAuth 1 needs that. */
export function toStoredSecret(
  settings: StoreSettings,
  stored: StoredConsumer,
  secret: string,
): ConsumerSecret {
  return {
    ...(speaksOAuth2(stored.consumer) && { digest: saltedDigest(stored, secret) }),
    ...(speaksOAuth1(stored.consumer) && { secret: settings.sealer.seal(secret, placeOf(settings, stored)) }),
  };
}

export function unexpiredSecrets(secrets: readonly ConsumerSecret[], now: number): ConsumerSecret[] {
  return secrets.filter(({ expiresAt = Infinity }) => expiresAt > now);
}

export function signingSecretsOf(settings: StoreSettings, stored: StoredConsumer): string[] {
  return unexpiredSecrets(stored.secrets, settings.now()).flatMap(({ secret }) =>
    secret ? [settings.sealer.open(secret, placeOf(settings, stored))] : [],
  );
}

export function isClientSecret(settings: Keeping, stored: StoredConsumer, given: string): boolean {
  return unexpiredSecrets(stored.secrets, settings.now()).some(
    ({ digest }) => digest !== undefined && isSameSecret(digest, saltedDigest(stored, given)),
  );
}
