import type { Implications } from '../../grants/settings';
import { namedScopes, scopesWithin, type Approval, type TokenRequest } from './token-request';

/** RFC 6749 section 4.4.2. The client has proved who it is, and acts for no user. */
export function approveClient(settings: Implications, asked: TokenRequest): Approval {
  return { scopes: scopesWithin(settings, asked.client.consumer.scopes, namedScopes(asked)) };
}
