import { andThen, type Awaitable } from '../basics/awaitable';
import { withImplied, type ImpliedScopes } from '../basics/scopes';
import { readExpiry } from '../lookups/expiry';
import { readRecordScopes } from '../lookups/records';
import type { Attempt } from '../request/attempt';
import type { Principal, Scheme } from '../verdict/principal';
import { checkCertificate, readBinding } from './binding';
import { checkProof } from './dpop/verify';
import type { BearerSettings } from './settings';
import { invalidToken } from './token/invalid-token';
import type { BearerRecord } from './token/record';

/** RFC 6750, with the bindings of RFC 8705 and RFC 9449. */
export function verifyBearer(attempt: Attempt, bearer: BearerSettings, token: string): Awaitable<Principal> {
  const dpop = attempt.scheme === 'dpop' ? bearer.dpop : undefined;
  if (!dpop && bearer.dpop?.required)
    throw invalidToken('binding', 'This server takes only the DPoP scheme.');

  return andThen(bearer.findRecord(token, attempt), (record) => {
    const { key, certificate } = readBinding(record.cnf);
    if (certificate !== undefined) checkCertificate(attempt, bearer, certificate);
    const principal = principalOf(record, attempt.scheme, bearer.impliedScopes);
    if (dpop) {
      if (key === undefined) throw invalidToken('binding', 'The access token is not bound to a DPoP key.');
      return andThen(checkProof(attempt, dpop, token, key, principal), () => principal);
    }
    // RFC 9449 section 7.2, whether or not DPoP is set up.
    if (key !== undefined)
      throw invalidToken('binding', 'The access token is bound to a DPoP key, and needs a proof.');
    return principal;
  });
}

function principalOf(record: BearerRecord, scheme: Scheme, impliedScopes: ImpliedScopes): Principal {
  const { consumerKey: key, data, user, issuer, claims } = record;
  const principal: Principal = {
    scheme,
    scopes: withImplied(readRecordScopes(record.scopes) ?? [], impliedScopes),
  };
  const expiresAt = readExpiry(record.expiresAt);
  if (key != null) principal.consumer = data === undefined ? { key } : { key, data };
  if (user != null) principal.user = user;
  if (expiresAt !== undefined) principal.expiresAt = expiresAt;
  if (issuer != null) principal.issuer = issuer;
  if (claims != null) principal.claims = claims;
  return principal;
}
