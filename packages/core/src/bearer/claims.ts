import { andThen, type Awaitable } from '../basics/awaitable';
import { checkOptionalFunction, listOf, parseSeconds, parseTexts } from '../basics/checks';
import { copyOf, MOST_DEPTH, weightOf } from '../basics/plain-data';
import { splitScopes } from '../basics/scopes';
import type { Context } from '../context';
import { tokenMapper, type Mapped, type MapToken } from '../features/map';
import type { GuardedRequest } from '../http/request';
import type { Found } from '../lookups/records';
import { invalidToken, forLog } from './refusals';
import type { BearerRecord } from './scheme';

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

// What a JWT's claims and an introspection reply have in common.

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

export interface ClaimSettings {
  audiences: readonly string[] | undefined;
  clientIds: readonly string[] | undefined;
  toleranceSeconds: number;
  map: MapToken | undefined;
}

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

/** Answers with the bytes of heap that the claims take. It comes before any step that walks through them. */
export function checkDepth(claims: Claims): number {
  const weight = weightOf(claims);
  if (weight < Infinity) return weight;
  throw invalidToken('malformed', `The access token's claims nest past the limit of ${MOST_DEPTH} levels.`);
}

/** The token may be meant for a later source of a list. `offer` is for a token without `aud`. */
export function checkAudience({ aud }: Claims, audiences: readonly string[] | undefined, offer = ''): void {
  if (!audiences) return;
  const named = aud == null ? [] : listOf(aud);
  for (const audience of audiences) if (named.includes(audience)) return;
  if (named.length === 0) {
    const cause = `The token has no aud. Have the issuer add one (in Keycloak, with an audience mapper), or use clientIds in place of audience. ${aud == null ? offer : ''}`;
    throw invalidToken('audience', 'The access token names no audience.', cause.trim(), 'any');
  }
  const cause = `The token's aud is ${forLog(aud)}.${audiences.length === 0 ? ' No audience is set up.' : ''}`;
  throw invalidToken('audience', 'The access token is for another audience.', cause, 'any');
}

export function checkClient(claims: Claims, clientIds: readonly string[] | undefined): void {
  if (!clientIds) return;
  const client = clientOf(claims);
  if (client !== undefined && clientIds.includes(client)) return;
  const message = 'The access token is of a client that is not accepted.';
  throw invalidToken('client', message, `The token's client is ${forLog(client)}.`, 'any');
}

export function checkLifetime(
  { exp, nbf }: Claims,
  { toleranceSeconds }: ClaimSettings,
  nowMs: number,
): void {
  const now = nowMs / 1000;
  if (!isTimeOrAbsent(exp) || !isTimeOrAbsent(nbf))
    throw invalidToken('malformed', "The access token's exp or nbf is not a number.");
  if (exp != null && exp <= now - toleranceSeconds)
    throw invalidToken('expired', 'The access token has expired.');
  if (nbf != null && nbf > now + toleranceSeconds) {
    const cause = `Its nbf is ${Math.round(nbf - now)} seconds ahead of the server's clock.`;
    throw invalidToken('not-yet-valid', 'The access token is not valid yet.', cause);
  }
}

function isTimeOrAbsent(value: unknown): value is number | null | undefined {
  return value == null || Number.isFinite(value);
}

/** What a token says, in the terms of a principal. `subject` is the claim that names its user. */
export function accessTokenOf(claims: Claims, issuer: string | undefined, subject = claims.sub): AccessToken {
  const consumerKey = clientOf(claims);
  const user = isMachine(claims, idOf(subject), consumerKey) ? undefined : idOf(subject);
  return { consumerKey, user, scopes: scopesOf(claims), issuer, claims };
}

/** The record of a token that has passed each check. `map` gets a copy, with `secretClaims` that no principal gets. */
export function recordOf(
  text: string,
  token: AccessToken,
  { map }: ClaimSettings,
  context: Context,
  secretClaims?: Claims,
): Awaitable<BearerRecord> {
  const { consumerKey, user, scopes, issuer, claims } = token;
  const cnf = claims.cnf as BearerRecord['cnf'];
  const expiresAt = typeof claims.exp === 'number' ? claims.exp * 1000 : undefined;
  if (!map) return { consumerKey, user, scopes, issuer, claims, cnf, expiresAt };

  return context.call(map, text, (request) => {
    const shownClaims = Object.assign(copyOf(claims), secretClaims);
    return andThen(
      map({ consumerKey, user, scopes: [...scopes], issuer, claims: shownClaims }, request, context),
      (mapped) => {
        for (const name in secretClaims) Reflect.deleteProperty(shownClaims, name);
        // The token's own members come last, so that a hook cannot drop a binding by accident.
        const { consumerKey, user, scopes, data } = mapped;
        // `user` or `data` may be these very claims, and a handler may edit those.
        return { consumerKey, user, scopes, data, issuer, claims: copyOf(shownClaims), cnf, expiresAt };
      },
    );
  });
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

/**
 * Most issuers put the client into a machine's `sub`. Auth0 adds a suffix and `gty`, Entra ID can add `idtyp`, and
 * Keycloak makes up a user, whose name it writes in lower case.
 */
function isMachine(claims: Claims, user: string | undefined, client: string | undefined): boolean {
  if (claims.gty === 'client-credentials' || claims.idtyp === 'app') return true;
  if (client === undefined) return false;
  const name = textOf(claims.preferred_username ?? claims.username);
  return (
    user === client ||
    user === `${client}@clients` ||
    (name !== undefined && name.toLowerCase() === `service-account-${client.toLowerCase()}`)
  );
}

function scopesOf({ scope, scp }: Claims): string[] {
  const scopes = scope ?? scp;
  if (typeof scopes === 'string') return splitScopes(scopes);
  return Array.isArray(scopes) ? scopes.filter((each) => typeof each === 'string') : [];
}
