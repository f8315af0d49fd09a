import { checkKeys, parseSeconds, parseText } from '@oauth-warden/core/internal/checks';
import { invalidInput, readInput, YEAR } from '../basics/input';
import type { Consumer } from '../store/consumer';
import type { StoredConsumer, StoreSettings } from '../store/records';
import { randomId, randomSecret } from '../store/secrets';
import { inBatches } from '../store/slot';
import {
  parseRegistration,
  withChanges,
  type ConsumerChanges,
  type ConsumerCredentials,
  type Registration,
} from './registration';
import { fittedSecrets, toStoredSecret, unexpiredSecrets } from './secrets';
import type { ConsumerSettings } from './settings';

/** Secrets are limited, because a signature is checked against each one and any owner can add more by resetting. */
const MOST_SECRETS = 5;

export interface ResetOptions {
  /** For how many seconds earlier secrets still work. Default: 0. */
  graceSeconds?: number | undefined;
}

export async function registerConsumer(
  settings: ConsumerSettings,
  registration: Registration,
): Promise<ConsumerCredentials<string | undefined>> {
  const { records } = settings;
  const consumer = readInput(() => parseRegistration(registration, settings, settings.now()));
  const secret = consumer.type === 'public' ? undefined : readInput(() => readSecret(registration.secret));
  const stored: StoredConsumer = { id: randomId(), consumer, secrets: [] };
  if (secret !== undefined) stored.secrets.push(toStoredSecret(settings, stored, secret));

  // The index is written first, so that a failure cannot leave a consumer that its owner cannot see.
  await records.consumersOfOwner(consumer.owner).add(consumer.key);
  if (!(await records.consumer(consumer.key).create(stored)))
    invalidInput('a consumer has this key already.');
  return { consumer, secret };
}

function readSecret(secret: unknown = randomSecret()): string {
  return parseText('secret', secret, 'the one that the consumer has');
}

export async function listOwned({ records }: StoreSettings, owner: string): Promise<StoredConsumer[]> {
  const found = await inBatches(await records.consumersOfOwner(owner).list(), (key) =>
    records.consumer(key).read(),
  );
  return found
    .flatMap((stored) => (stored?.consumer.owner === owner ? [stored] : []))
    .sort((one, other) => one.consumer.createdAt - other.consumer.createdAt);
}

export async function resetSecret(
  settings: StoreSettings,
  key: string,
  options: ResetOptions = {},
): Promise<ConsumerCredentials> {
  const graceSeconds = readInput(() => {
    checkKeys('resetSecret', options, ['graceSeconds']);
    return parseSeconds('graceSeconds', options.graceSeconds, 0, { most: YEAR });
  });
  const secret = randomSecret();
  const now = settings.now();
  const graceEnd = now + graceSeconds * 1000;

  const before = await settings.records.consumer(key).update((stored) => {
    if (!stored) return undefined;
    if (stored.consumer.type === 'public') invalidInput('a public consumer has no secret to reset.');
    const earlier = stored.secrets.map((each) => ({
      ...each,
      expiresAt: Math.min(each.expiresAt ?? Infinity, graceEnd),
    }));
    const secrets = [toStoredSecret(settings, stored, secret), ...unexpiredSecrets(earlier, now)];
    if (secrets.length > MOST_SECRETS) {
      invalidInput(
        `at most ${MOST_SECRETS} secrets can work at a time. Reset without a grace period, or wait until one ends.`,
      );
    }
    return { ...stored, secrets };
  });
  return { consumer: (before ?? unknownConsumer()).consumer, secret };
}

/** `changesFor` sees the consumer as it is at the moment of the write. */
export async function updateConsumer(
  settings: ConsumerSettings,
  key: string,
  changesFor: (consumer: Consumer) => ConsumerChanges,
): Promise<Consumer> {
  let after: StoredConsumer | undefined;
  await settings.records.consumer(key).update((stored) => {
    if (!stored) return (after = undefined);
    const changes = changesFor(stored.consumer);
    const next = { ...stored, consumer: readInput(() => withChanges(stored.consumer, changes, settings)) };
    const firstFlows = stored.firstFlows ?? (changes.flows && stored.consumer.flows);
    return (after = { ...next, secrets: fittedSecrets(settings, next), firstFlows });
  });
  return (after ?? unknownConsumer()).consumer;
}

export const unknownConsumer = (): never => invalidInput('no consumer has this key.');
