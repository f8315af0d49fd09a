import type { Awaitable } from '../basics/awaitable';
import { isObject, listOf } from '../basics/checks';
import type { WantedClaims } from '../basics/claim-matching';
import { MOST_DEPTH, weightOf } from '../basics/plain-data';
import { splitScopes } from '../basics/scopes';
import type { Context } from '../context';
import type { Refused } from '../verdict';
import { forLog, invalidToken } from './refusals';
import type { BearerRecord } from './source';

export type Claims = Record<string, unknown>;

/** A valid token, as `map` receives it. */
export interface AccessToken {
  /** The ID of the OAuth client that the token was issued to. */
  consumerKey?: string;
  /** The token's `sub`, unless it is a machine-to-machine token. */
  user?: string;
  /** The token's scopes. */
  scopes: string[];
  /** The token's `iss`. */
  issuer?: string;
  /** All claims of the JWT, or all fields of the introspection response. */
  claims: Claims;
}

/** The record of a JWT or of an introspection response. */
export type ClaimsRecord = AccessToken & Pick<BearerRecord, 'cnf' | 'expiresAt'>;

/** What `map` may return. */
export type Mapped<User = unknown, Data = unknown> = Pick<
  BearerRecord<User, Data>,
  'consumerKey' | 'user' | 'scopes' | 'data' | 'revoked' | 'active'
>;

/** Applies the app's `map`. `secretClaims` are passed to `map` but kept out of the principal. */
export type MapToken = (
  text: string,
  record: ClaimsRecord,
  context: Context,
  secretClaims?: Claims,
) => Awaitable<BearerRecord>;

export interface ClaimSettings {
  audiences: readonly string[] | undefined;
  clientIds: readonly string[] | undefined;
  toleranceSeconds: number;
  map: MapToken | undefined;
}

/**
 * Refuses claims that nest too deeply, so call it before anything that walks them. Returns their heap size in bytes.
 */
export function checkDepth(claims: Claims): number {
  const weight = weightOf(claims);
  if (weight < Infinity) return weight;
  throw invalidToken('malformed', `The access token's claims nest past the limit of ${MOST_DEPTH} levels.`);
}

/** A later item of a `bearer` list may still accept the token. `offer` is the advice for a token without `aud`. */
export function checkAudience({ aud }: Claims, audiences: readonly string[] | undefined, offer = ''): void {
  if (!audiences) return;
  if (typeof aud === 'string' && audiences.includes(aud)) return;
  const named = aud == null ? [] : listOf(aud);
  for (const audience of audiences) if (named.includes(audience)) return;
  if (named.length === 0) {
    const cause = `The token has no aud. Have the issuer add one (in Keycloak, with an audience mapper), or use clientIds in place of audience. ${aud == null ? offer : ''}`;
    throw invalidToken('audience', 'The access token names no audience.', {
      cause: cause.trim(),
      leftTo: 'any',
    });
  }
  const cause = `The token's aud is ${forLog(aud)}.${audiences.length === 0 ? ' No audience is set up.' : ''}`;
  throw invalidToken('audience', 'The access token is for another audience.', { cause, leftTo: 'any' });
}

export function checkClient(claims: Claims, clientIds: readonly string[] | undefined): void {
  if (!clientIds) return;
  const client = clientOf(claims);
  if (client !== undefined && clientIds.includes(client)) return;
  const message = 'The access token is of a client that is not accepted.';
  throw invalidToken('client', message, { cause: `The token's client is ${forLog(client)}.`, leftTo: 'any' });
}

export function checkLifetime(
  { exp, nbf }: Claims,
  { toleranceSeconds }: ClaimSettings,
  nowMs: number,
): void {
  const now = nowMs / 1000;
  if ((exp != null && !Number.isFinite(exp)) || (nbf != null && !Number.isFinite(nbf)))
    throw invalidToken('malformed', "The access token's exp or nbf is not a number.");
  if (typeof exp === 'number' && exp <= now - toleranceSeconds)
    throw invalidToken('expired', 'The access token has expired.');
  if (typeof nbf === 'number' && nbf > now + toleranceSeconds) {
    const cause = `Its nbf is ${Math.round(nbf - now)} seconds ahead of the server's clock.`;
    throw invalidToken('not-yet-valid', 'The access token is not valid yet.', { cause });
  }
}

/** Returns the record that the claims describe. `subject` is the claim that identifies the user. */
export function toRecord(claims: Claims, issuer: string | undefined, subject = claims.sub): ClaimsRecord {
  const { cnf, exp } = claims;
  const consumerKey = clientOf(claims);
  const user = idOf(subject);
  return {
    consumerKey,
    user: isMachine(claims, user, consumerKey) ? undefined : user,
    scopes: scopesOf(claims),
    issuer,
    claims,
    cnf: cnf as BearerRecord['cnf'],
    expiresAt: typeof exp === 'number' ? exp * 1000 : undefined,
  };
}

/** The last step for a valid token: applies `map`, and notes the clock tolerance under which the token passed. */
export function acceptRecord(
  text: string,
  record: ClaimsRecord,
  { map, toleranceSeconds }: ClaimSettings,
  context: Context,
  secretClaims?: Claims,
): Awaitable<BearerRecord> {
  context.clockToleranceMs = toleranceSeconds * 1000;
  return map ? map(text, record, context, secretClaims) : record;
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Some servers send an ID as a number. A number that is too large to be exact could be someone else's ID. */
function idOf(value: unknown): string | undefined {
  return Number.isSafeInteger(value) ? String(value) : textOf(value);
}

function clientOf({ client_id, azp, cid, appid }: Claims): string | undefined {
  return textOf(client_id) ?? textOf(azp) ?? textOf(cid) ?? textOf(appid) ?? idOf(client_id);
}

/**
 * Most issuers put the client ID into the `sub` of a machine-to-machine token. Auth0 adds a suffix and `gty`, Entra
 * ID can add `idtyp`, and Keycloak creates a service account whose name is in lower case.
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

// Keycloak marks the kind of token in `typ`, Cognito and Ory Hydra in `token_use`, and RFC 7662 in `token_type`.
const MARKS = ['typ', 'token_use', 'token_type'];
const ACCESS = /^(?:bearer|dpop|access(?:_token)?)$/i;
const ID = /^id(?:[_-]?token)?$/i;
const LOGOUT = /^logout(?:[_-]?token)?$/i;
const REFRESH_OR_OFFLINE = /^(?:refresh|offline)(?:[_-]?token)?$/i;
// Apps that sign their own tokens use these two as well. They have other uses too, so only "refresh" counts in them.
const OWN_MARKS = ['type', 'tokenType'];
const REFRESH = /^refresh(?:[_-]?token)?$/i;
// OpenID Connect Core section 3.
const ID_CLAIMS = ['at_hash', 'c_hash'];

function markOf(claims: Claims, pattern: RegExp, marks = MARKS): string | undefined {
  for (const mark of marks) {
    const value = claims[mark];
    if (typeof value === 'string' && pattern.test(value)) return `Its ${mark} is ${forLog(value)}.`;
  }
  return undefined;
}

function refreshMarkOf(claims: Claims): string | undefined {
  return markOf(claims, REFRESH_OR_OFFLINE) ?? markOf(claims, REFRESH, OWN_MARKS);
}

export function saysAccessToken(claims: Claims): boolean {
  return markOf(claims, ACCESS) !== undefined;
}

/** Returns a sentence that says why this is an ID token, or `undefined` if it is not one. */
export function signOfIdToken(claims: Claims): string | undefined {
  const mark = markOf(claims, ID);
  if (mark) return mark;
  for (const name of ID_CLAIMS) if (claims[name] !== undefined) return `It has the claim ${name}.`;
  return undefined;
}

/**
 * Refuses refresh, logout and other tokens that an issuer signs with the same key (RFC 8725 section 2.8). The caller
 * checks for ID tokens.
 */
export function checkKind(claims: Claims, required?: WantedClaims): void {
  // Requiring a refresh token's mark is the only way to accept one.
  const acceptsRefresh = required !== undefined && refreshMarkOf(required) !== undefined;
  const mark = markOf(claims, LOGOUT) ?? (acceptsRefresh ? undefined : refreshMarkOf(claims));
  if (mark) throw notAnAccessToken('not-access-token', mark);
  if (claims.events != null && holdsSecurityEvent(claims.events))
    throw notAnAccessToken('not-access-token', 'Its claim events holds a security event, such as a logout.');
  if (markOf(claims, /^dpop$/i) && !(claims.cnf as { jkt?: unknown } | undefined)?.jkt) {
    const message = 'The access token is bound to a DPoP key, and its issuer does not say to which.';
    throw invalidToken('binding', message);
  }
}

/** RFC 8417 section 2.2 names each event by a URI. Its drafts used a list of URIs. */
function holdsSecurityEvent(events: unknown): boolean {
  if (!isObject(events)) return JSON.stringify(events).includes('//schemas.openid.net/');
  return Object.entries(events).some(
    ([name, event]) =>
      /^(?:https?|urn):/i.test(name) || (/^[a-z][a-z\d+.-]*:/i.test(name) && isObject(event)),
  );
}

export function notAnAccessToken(reason: 'id-token' | 'not-access-token', cause: string): Refused {
  return invalidToken(reason, 'The token is not an access token.', { cause });
}
