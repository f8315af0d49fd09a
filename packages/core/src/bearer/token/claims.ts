// What a JWT's claims and an introspection reply have in common.
import { andThen, type Awaitable } from '../../basics/awaitable';
import { checkOptionalFunction, listOf, readSeconds, readTexts } from '../../basics/checks';
import { splitScopes } from '../../basics/scopes';
import type { Found } from '../../lookups/records';
import type { GuardedRequest } from '../../request/request';
import type { Refused } from '../../verdict/refused';
import type { AccessToken, Claims } from './access-token';
import { invalidToken, shown } from './invalid-token';
import { tokenMapper, type Mapped, type MapToken } from './map';
import type { BearerRecord } from './record';

export interface ClaimOptions<User, Data> {
  /** What the issuer calls this API. The token's `aud` must hold one of these. */
  audience?: string | readonly string[];
  /** The token's client must be one of these. */
  clientIds?: string | readonly string[];
  /** For `exp` and `nbf`. Default: 5. */
  clockToleranceSeconds?: number;
  /** Runs on each request. Returns the token as the principal should have it, or nothing to refuse it. */
  map?: (token: AccessToken, request: GuardedRequest) => Found<Mapped<User, Data>>;
}

export const CLAIM_OPTIONS = ['audience', 'clientIds', 'clockToleranceSeconds', 'map'] as const;

export interface ClaimSettings {
  audiences: readonly string[] | undefined;
  clientIds: readonly string[] | undefined;
  toleranceSeconds: number;
  map: MapToken | undefined;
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
    map: map && tokenMapper(map),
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
  const client = clientIds && clientOf(claims);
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
  const expiresAt = typeof claims.exp === 'number' ? claims.exp * 1000 : undefined;
  if (!map) return { consumerKey, user, scopes, issuer, claims, cnf, expiresAt };

  // The token's own members come last, so that a hook cannot drop a binding by accident.
  return andThen(map({ consumerKey, user, scopes, issuer, claims }, request), (mapped) => ({
    consumerKey: mapped.consumerKey,
    user: mapped.user,
    scopes: mapped.scopes,
    data: mapped.data,
    issuer,
    claims,
    cnf,
    expiresAt,
  }));
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Some servers send an id as a number. One that is too large to be exact could be another's. */
function idOf(value: unknown): string | undefined {
  return Number.isSafeInteger(value) ? String(value) : textOf(value);
}

function clientOf({ client_id, azp, cid, appid }: Claims): string | undefined {
  return textOf(client_id) ?? textOf(azp) ?? textOf(cid) ?? textOf(appid) ?? idOf(client_id);
}

/** Most issuers put the client into a machine's `sub`. Auth0 adds a suffix and `gty`; Entra ID can add `idtyp`. */
function userOf({ sub, gty, idtyp }: Claims, client: string | undefined): string | undefined {
  const user = idOf(sub);
  if (gty === 'client-credentials' || idtyp === 'app') return undefined;
  return client !== undefined && (user === client || user === `${client}@clients`) ? undefined : user;
}

function scopesOf({ scope, scp }: Claims): string[] {
  const scopes = scope ?? scp;
  if (typeof scopes === 'string') return splitScopes(scopes);
  return Array.isArray(scopes) ? scopes.filter((each) => typeof each === 'string') : [];
}
