import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { readInput } from '../basics/input';
import { startGrant } from '../grants/grants';
import { grantFor, ORDER_MEMBERS, type TokenOrder } from '../grants/order';
import type { Implications } from '../grants/settings';
import { speaksOAuth1 } from '../store/consumer';
import type { StoreSettings } from '../store/settings';
import { prepareAccessToken, type IssuedOAuth1Token } from './access-token';
import type { OAuth1Settings } from './settings';

export async function issueOAuth1Token(
  settings: StoreSettings & Implications,
  oauth1: OAuth1Settings | undefined,
  order: TokenOrder,
): Promise<IssuedOAuth1Token> {
  if (!oauth1) invalid('issueOAuth1Token needs the option oauth1: {}.');
  readInput(() => checkKeys('issueOAuth1Token', order, ORDER_MEMBERS));
  const grant = await grantFor(settings, order, speaksOAuth1);
  const { issued, step } = await prepareAccessToken(settings, oauth1, grant);
  await startGrant(settings, grant, step);
  return issued;
}
