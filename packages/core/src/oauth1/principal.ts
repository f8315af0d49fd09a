import { withImplied, type ImpliedScopes } from '../basics/scopes';
import { expiryHint, readExpiry } from '../lookups/expiry';
import { isWithdrawn, readRecordScopes } from '../lookups/records';
import type { Principal } from '../verdict/principal';
import { Refused } from '../verdict/refused';
import type { Credentials } from './credentials';

/** Refuses a token that is revoked or expired, so call it only once the signature holds. */
export function principalOf(
  key: string,
  credentials: Credentials,
  settings: { impliedScopes: ImpliedScopes; now: () => number },
): Principal {
  const { consumer, token, ending } = credentials;
  const expiresAt = readExpiry(token?.expiresAt);
  if ((token && isWithdrawn(token)) || ending?.hasExpired === false)
    throw new Refused('token_revoked', 'The token was revoked.', { cause: ending?.cause });
  if (ending || (expiresAt !== undefined && expiresAt <= settings.now())) {
    const cause = ending?.cause ?? expiryHint(expiresAt ?? 0);
    throw new Refused('token_expired', 'The token has expired.', { cause });
  }

  const data = consumer?.data;
  const principal: Principal = {
    scheme: 'oauth1',
    consumer: data === undefined ? { key } : { key, data },
    scopes: scopesOf(credentials, settings.impliedScopes),
  };
  // A token without a user does not act for the consumer's owner.
  const user = (token ?? consumer)?.user;
  if (user != null) principal.user = user;
  if (expiresAt !== undefined) principal.expiresAt = expiresAt;
  return principal;
}

function scopesOf({ consumer, token }: Credentials, implied: ImpliedScopes): string[] {
  const ceiling = readRecordScopes(consumer?.scopes);
  if (!token) return withImplied(ceiling ?? [], implied);
  const granted = withImplied(readRecordScopes(token.scopes) ?? [], implied);
  if (!ceiling) return granted;
  const allowed = withImplied(ceiling, implied);
  return granted.filter((scope) => allowed.includes(scope));
}
