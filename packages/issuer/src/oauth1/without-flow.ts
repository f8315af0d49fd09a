import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { readInput } from '../basics/input';
import { grantFor, ORDER_MEMBERS, type TokenOrder } from '../grants/order';
import type { Implications } from '../grants/settings';
import { speaksOAuth1 } from '../store/consumer';
import type { StoreSettings } from '../store/settings';
import { issueAccessToken, type IssuedOAuth1Token } from './access-token';
import type { OAuth1Settings } from './settings';

export async function issueOAuth1Token(
  settings: StoreSettings & Implications,
  oauth1: OAuth1Settings | undefined,
  order: TokenOrder,
): Promise<IssuedOAuth1Token> {
  if (!oauth1) invalid('issueOAuth1Token needs the option oauth1: {}.');
  readInput(() => checkKeys('issueOAuth1Token', order, ORDER_MEMBERS));
  return issueAccessToken(settings, oauth1, await grantFor(settings, order, speaksOAuth1));
}
