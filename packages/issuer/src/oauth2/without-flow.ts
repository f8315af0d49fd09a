import { checkKeys, invalid } from '@oauth-warden/core/internal/checks';
import { readInput } from '../basics/input';
import { readLifetime, YEAR } from '../basics/lifetimes';
import { startGrant } from '../grants/grants';
import { grantFor, ORDER_MEMBERS, type TokenOrder } from '../grants/order';
import type { Implications } from '../grants/settings';
import { speaksOAuth2 } from '../store/consumer';
import type { Keeping } from '../store/settings';
import type { OAuth2Settings } from './settings';
import { prepareTokens, type IssuedBearerToken } from './tokens';

export interface BearerTokenOrder extends TokenOrder {
  /** Default: `oauth2.accessTokenSeconds`. */
  lifetimeSeconds?: number | undefined;
}

export async function issueBearerToken(
  settings: Keeping & Implications,
  oauth2: OAuth2Settings | undefined,
  order: BearerTokenOrder,
): Promise<IssuedBearerToken> {
  if (!oauth2) invalid('issueBearerToken needs the option oauth2: {}.');
  const accessTokenSeconds = readInput(() => {
    checkKeys('issueBearerToken', order, [...ORDER_MEMBERS, 'lifetimeSeconds']);
    return readLifetime('lifetimeSeconds', order.lifetimeSeconds, oauth2.accessTokenSeconds, YEAR);
  });
  const grant = await grantFor(settings, order, speaksOAuth2);
  const { issued, step } = await prepareTokens(settings, oauth2, grant, {
    scopes: grant.scopes,
    accessTokenSeconds,
  });
  await startGrant(settings, grant, step);
  return issued;
}
