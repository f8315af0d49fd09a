import { checkOptionalFunction, parseSeconds, parseTexts } from '../basics/checks';
import { tokenMapper } from '../features/map';
import type { GuardedRequest } from '../http/request';
import type { Found } from '../lookups/records';
import type { AccessToken, ClaimSettings, Mapped } from './claims';

// The options that `jwt()` and `introspection()` share.

export interface ClaimOptions<User, Data> {
  /** The issuer's name for this API. The token's `aud` must contain one of these values. Default: none. */
  audience?: string | readonly string[] | undefined;
  /**
   * The OAuth clients to accept. The token's `client_id`, `azp`, `cid` or `appid` must be one of them. Default: any.
   */
  clientIds?: string | readonly string[] | undefined;
  /** The clock skew to allow for `exp` and `nbf`, in seconds. Default: 5. */
  clockToleranceSeconds?: number | undefined;
  /**
   * Called for each request with a valid token. Returns the user and scopes for the principal, or `null` to refuse
   * the token. May be async.
   */
  map?: ((token: AccessToken, request: GuardedRequest) => Found<Mapped<User, Data>>) | undefined;
}

export const CLAIM_OPTIONS = ['audience', 'clientIds', 'clockToleranceSeconds', 'map'] as const;

export function parseClaimSettings({
  audience,
  clientIds,
  clockToleranceSeconds,
  map,
}: ClaimOptions<unknown, unknown>): ClaimSettings {
  checkOptionalFunction('map', map, '(token) => ({ ...token, scopes: rolesOf(token.claims) })');
  return {
    audiences:
      audience === undefined ? undefined : parseTexts('audience', audience, "'https://api.example.com'"),
    clientIds: clientIds === undefined ? undefined : parseTexts('clientIds', clientIds, "'printer'"),
    toleranceSeconds: parseSeconds('clockToleranceSeconds', clockToleranceSeconds, 5, { most: 900 }),
    map: map && tokenMapper(map),
  };
}
