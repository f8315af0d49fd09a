import { isObject } from '../basics/checks';
import type { Refused } from '../verdict';
import type { Claims } from './claims';
import { invalidToken, forLog } from './refusals';

// Keycloak says it in `typ`, Cognito and Ory Hydra in `token_use`, and RFC 7662 in `token_type`.
const MARKS = ['typ', 'token_use', 'token_type'];
const ACCESS = /^(?:bearer|dpop|access(?:_token)?)$/i;
const ID = /^id(?:[_-]?token)?$/i;
const OTHER = /^(?:refresh|offline|logout)(?:[_-]?token)?$/i;
// OpenID Connect Core section 3.
const ID_CLAIMS = ['at_hash', 'c_hash'];

function markOf(claims: Claims, pattern: RegExp): string | undefined {
  for (const mark of MARKS) {
    const value = claims[mark];
    if (typeof value === 'string' && pattern.test(value)) return `Its ${mark} is ${forLog(value)}.`;
  }
  return undefined;
}

export function saysAccessToken(claims: Claims): boolean {
  return markOf(claims, ACCESS) !== undefined;
}

/** What shows that this is an ID token, in words. */
export function signOfIdToken(claims: Claims): string | undefined {
  const mark = markOf(claims, ID);
  if (mark) return mark;
  for (const name of ID_CLAIMS) if (claims[name] !== undefined) return `It has the claim ${name}.`;
  return undefined;
}

/** An issuer signs its other tokens with the same key (RFC 8725 section 2.8). ID tokens are the caller's to judge. */
export function checkKind(claims: Claims): void {
  const mark = markOf(claims, OTHER);
  if (mark) throw notAnAccessToken('not-access-token', mark);
  if (claims.events != null && holdsSecurityEvent(claims.events))
    throw notAnAccessToken('not-access-token', 'Its claim events holds a security event, such as a logout.');
  if (markOf(claims, /^dpop$/i) && !(claims.cnf as { jkt?: unknown } | undefined)?.jkt) {
    const message = 'The access token is bound to a DPoP key, and its issuer does not say to which.';
    throw invalidToken('binding', message);
  }
}

/** RFC 8417 section 2.2 names each event by a URI. Its drafts had a list of them. */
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
