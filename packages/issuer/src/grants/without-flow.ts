import { checkKeys, invalid, readText } from '@oauth-warden/core/internal/checks';
import { readScopeList } from '@oauth-warden/core/internal/issuer';
import { speaksOAuth1, speaksOAuth2 } from '../consumers/consumer';
import { unknownConsumer } from '../consumers/manage';
import { invalidInput, readInput, readUserId } from '../input';
import { prepareAccessToken, type IssuedOAuth1Token } from '../oauth1/access-token';
import { prepareTokens, type IssuedBearerToken } from '../oauth2/tokens';
import { readLifetime, YEAR } from '../setup/lifetimes';
import type { Settings } from '../setup/settings';
import type { StoredGrant } from '../store/records';
import { newGrant, startGrant } from './grants';
import { scopesFor } from './scopes';

export interface TokenOrder {
  consumerKey: string;
  /** The id of the user that the token acts for. Left out, it acts for nobody. */
  user?: string;
  /** Default: all of the consumer's. */
  scopes?: readonly string[];
}

export interface BearerTokenOrder extends TokenOrder {
  /** Default: `oauth2.accessTokenSeconds`. */
  lifetimeSeconds?: number;
}

const MEMBERS = ['consumerKey', 'user', 'scopes'];

export async function issueOAuth1Token(settings: Settings, order: TokenOrder): Promise<IssuedOAuth1Token> {
  const oauth1 = settings.oauth1 ?? invalid('issueOAuth1Token needs the option oauth1: {}.');
  readInput(() => checkKeys('issueOAuth1Token', order, MEMBERS));
  const grant = await grantFor(settings, order, speaksOAuth1);
  const { issued, step } = await prepareAccessToken(settings, oauth1, grant);
  await startGrant(settings, grant, step);
  return issued;
}

export async function issueBearerToken(
  settings: Settings,
  order: BearerTokenOrder,
): Promise<IssuedBearerToken> {
  const oauth2 = settings.oauth2 ?? invalid('issueBearerToken needs the option oauth2: {}.');
  const accessTokenSeconds = readInput(() => {
    checkKeys('issueBearerToken', order, [...MEMBERS, 'lifetimeSeconds']);
    return readLifetime('lifetimeSeconds', order.lifetimeSeconds, oauth2.accessTokenSeconds, YEAR);
  });
  const grant = await grantFor(settings, order, speaksOAuth2);
  const { issued, step } = await prepareTokens(settings, grant, { scopes: grant.scopes, accessTokenSeconds });
  await startGrant(settings, grant, step);
  return issued;
}

async function grantFor(
  settings: Settings,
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
  return newGrant(settings, stored, user, scopes);
}
