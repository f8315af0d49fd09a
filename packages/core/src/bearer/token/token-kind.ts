import type { Claims } from './access-token';
import { invalidToken, shown } from './invalid-token';

// Keycloak says it in `typ`, Cognito and Ory Hydra in `token_use`, and RFC 7662 in `token_type`.
const MARKS = ['typ', 'token_use', 'token_type'];
const ACCESS = /^(?:bearer|dpop|access(?:_token)?)$/i;
const OTHER = /^(?:id|refresh|offline|logout)(?:[_-]?token)?$/i;
// Only ID tokens (OpenID Connect Core section 3) and logout or security event tokens (RFC 8417) have these.
const FOREIGN_CLAIMS = ['at_hash', 'c_hash', 'events'];

function isMarked(claims: Claims, mark: string, pattern: RegExp): boolean {
  const value = claims[mark];
  return typeof value === 'string' && pattern.test(value);
}

export function saysAccessToken(claims: Claims): boolean {
  return MARKS.some((mark) => isMarked(claims, mark, ACCESS));
}

/** An issuer signs its other tokens with the same key (RFC 8725 section 2.8). */
export function checkKind(claims: Claims): void {
  const mark = MARKS.find((each) => isMarked(claims, each, OTHER));
  if (mark) throw notAnAccessToken(`Its ${mark} is ${shown(claims[mark])}.`);
  const foreign = FOREIGN_CLAIMS.find((name) => claims[name] !== undefined);
  if (foreign) throw notAnAccessToken(`It has the claim ${foreign}.`);
  if (
    !(claims.cnf as { jkt?: unknown } | undefined)?.jkt &&
    MARKS.some((each) => isMarked(claims, each, /^dpop$/i))
  ) {
    throw invalidToken('The access token is bound to a DPoP key, and its issuer does not say to which.');
  }
}

export function notAnAccessToken(cause: string): Error {
  return invalidToken('The token is not an access token.', cause);
}
