import { readText } from '@oauth-warden/core/internal/checks';
import { readScopeList } from '@oauth-warden/core/internal/issuer';
import { invalidInput, readInput, readUserId } from '../basics/input';
import { unknownConsumer } from '../consumers/manage';
import type { speaksOAuth2 } from '../store/consumer';
import type { StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import { newGrant } from './grants';
import { scopesFor } from './scopes';
import type { Implications } from './settings';

export interface TokenOrder {
  consumerKey: string;
  /** The id of the user that the token acts for. Left out, it acts for nobody. */
  user?: string | undefined;
  /** Default: all of the consumer's. */
  scopes?: readonly string[] | undefined;
}

export const ORDER_MEMBERS = ['consumerKey', 'user', 'scopes'];

/** The grant that the app vouches for, not yet stored. */
export async function grantFor(
  settings: Keeping & Implications,
  order: TokenOrder,
  speaks: typeof speaksOAuth2,
): Promise<StoredGrant> {
  const { key, user, asked } = readInput(() => ({
    key: readText('consumerKey', order.consumerKey, 'consumer.key'),
    user: order.user === undefined ? undefined : readUserId('user', order.user),
    asked: order.scopes === undefined ? undefined : readScopeList('scopes', order.scopes),
  }));
  const stored = (await settings.records.consumer(key).read()) ?? unknownConsumer();
  if (!speaks(stored.consumer))
    invalidInput('this consumer has no flow of the protocol that the token is for.');
  const scopes =
    scopesFor(settings, stored.consumer, asked) ?? invalidInput("scopes holds more than the consumer's.");
  return newGrant(settings, stored, { user, scopes, flow: 'none' });
}
