import { checkOptionalFunction, parseSeconds, parseTexts } from '../basics/checks';
import { tokenMapper } from '../features/map';
import type { GuardedRequest } from '../http/request';
import type { Found } from '../lookups/records';
import type { AccessToken, ClaimSettings, Mapped } from './claims';

// The options that `jwt()` and `introspection()` share.

export interface ClaimOptions<User, Data> {
  /** What the issuer calls this API. The token's `aud` must hold one of these. */
  audience?: string | readonly string[] | undefined;
  /** The token's client must be one of these. */
  clientIds?: string | readonly string[] | undefined;
  /** For `exp` and `nbf`. Default: 5. */
  clockToleranceSeconds?: number | undefined;
  /** Runs on each request. Returns the token as the principal should have it, or nothing to refuse it. */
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
