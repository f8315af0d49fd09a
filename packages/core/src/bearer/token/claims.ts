// What a JWT's claims and an introspection reply have in common.
import { andThen, type Awaitable } from '../../basics/awaitable';
import { checkOptionalFunction, listOf, readSeconds, readTexts } from '../../basics/checks';
import { splitScopes } from '../../basics/scopes';
import { readExpiry, readRecord, type Found } from '../../lookups/records';
import type { GuardedRequest } from '../../request/request';
import type { Refused } from '../../verdict/refused';
import { invalidToken, shown } from './invalid-token';
import type { BearerRecord } from './record';

export type Claims = Record<string, unknown>;

/** What a valid token says, before `map`. */
export interface AccessToken {
  consumerKey?: string;
  /** `sub`, unless the token is a machine's. */
  user?: string;
  scopes: string[];
  issuer?: string;
  claims: Claims;
}

export interface ClaimOptions<User, Data> {
  /** What the issuer calls this API. The token's `aud` must hold one of these. */
  audience?: string | readonly string[];
  /** The token's client must be one of these. */
  clientIds?: string | readonly string[];
  /** For `exp` and `nbf`. Default: 5. */
  clockToleranceSeconds?: number;
  /** Runs on each request. Returns the token as the principal should have it, or nothing to refuse it. */
  map?: (
    token: AccessToken,
    request: GuardedRequest,
  ) => Found<Pick<BearerRecord<User, Data>, 'consumerKey' | 'user' | 'scopes' | 'data' | 'revoked'>>;
}

export const CLAIM_OPTIONS = ['audience', 'clientIds', 'clockToleranceSeconds', 'map'] as const;

export interface ClaimSettings {
  audiences: readonly string[] | undefined;
  clientIds: readonly string[] | undefined;
  toleranceSeconds: number;
  map: ClaimOptions<unknown, unknown>['map'];
}

export function readClaimSettings({
  audience,
  clientIds,
  clockToleranceSeconds,
  map,
}: ClaimOptions<unknown, unknown>): ClaimSettings {
  checkOptionalFunction('map', map, '(token) => ({ ...token, scopes: rolesOf(token.claims) })');
  return {
    audiences:
      audience === undefined ? undefined : readTexts('audience', audience, "'https://api.example.com'"),
    clientIds: clientIds === undefined ? undefined : readTexts('clientIds', clientIds, "'printer'"),
    toleranceSeconds: readSeconds('clockToleranceSeconds', clockToleranceSeconds, 5, { most: 900 }),
    map,
  };
}

/** Returned and not thrown, since the token may be meant for the next validator of a list. */
export function wrongRecipient(claims: Claims, { audiences, clientIds }: ClaimSettings): Refused | undefined {
  const named = claims.aud == null ? [] : listOf(claims.aud);
  if (audiences && named.length === 0) {
    return invalidToken(
      'The access token names no audience.',
      'The token has no aud. Have the issuer add one (in Keycloak, with an audience mapper), or use clientIds in place of audience.',
    );
  }
  if (audiences && !audiences.some((audience) => named.includes(audience))) {
    return invalidToken(
      'The access token is for another audience.',
      `The token's aud is ${shown(claims.aud)}.`,
    );
  }
  const client = clientOf(claims);
  if (clientIds && !clientIds.some((id) => id === client)) {
    return invalidToken(
      'The access token is of a client that is not accepted.',
      `The token's client is ${shown(client)}.`,
    );
  }
  return undefined;
}

export function checkLifetime(
  { exp, nbf }: Claims,
  { toleranceSeconds }: ClaimSettings,
  nowMs: number,
): void {
  const now = nowMs / 1000;
  if (!isTimeOrAbsent(exp) || !isTimeOrAbsent(nbf))
    throw invalidToken("The access token's exp or nbf is not a number.");
  if (exp != null && exp <= now - toleranceSeconds) throw invalidToken('The access token has expired.');
  if (nbf != null && nbf > now + toleranceSeconds) throw invalidToken('The access token is not valid yet.');
}

function isTimeOrAbsent(value: unknown): value is number | null | undefined {
  return value == null || Number.isFinite(value);
}

/** The record of a token that has passed each check. */
export function recordOf(
  claims: Claims,
  issuer: string | undefined,
  { map }: ClaimSettings,
  request: GuardedRequest,
): Awaitable<BearerRecord> {
  const consumerKey = clientOf(claims);
  const user = userOf(claims, consumerKey);
  const scopes = scopesOf(claims);
  const cnf = claims.cnf as BearerRecord['cnf'];
  const expiresAt = typeof claims.exp === 'number' ? readExpiry(claims.exp * 1000) : undefined;
  if (!map) return { consumerKey, user, scopes, issuer, claims, cnf, expiresAt };

  return andThen(map({ consumerKey, user, scopes, issuer, claims }, request), (answer) => {
    const mapped = readRecord('map', answer);
    if (!mapped || mapped.revoked)
      throw invalidToken('The access token is not accepted.', 'map refused the token.');
    // Last, so that a hook cannot drop a binding by accident.
    return { ...mapped, issuer, claims, cnf, expiresAt };
  });
}

function clientOf({ client_id, azp, cid, appid }: Claims): string | undefined {
  return [client_id, azp, cid, appid].find((id): id is string => typeof id === 'string' && id !== '');
}

/** Most issuers put the client into a machine's `sub`. Auth0 adds a suffix and `gty`; Entra ID can add `idtyp`. */
function userOf({ sub, gty, idtyp }: Claims, client: string | undefined): string | undefined {
  if (typeof sub !== 'string' || sub === '' || gty === 'client-credentials' || idtyp === 'app')
    return undefined;
  return client !== undefined && (sub === client || sub === `${client}@clients`) ? undefined : sub;
}

function scopesOf({ scope, scp }: Claims): string[] {
  const scopes = scope ?? scp;
  if (typeof scopes === 'string') return splitScopes(scopes);
  return Array.isArray(scopes) ? scopes.filter((each) => typeof each === 'string') : [];
}
