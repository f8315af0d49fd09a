import { andThen } from '../basics/awaitable';
import { LookupChecks, type Ending } from '../lookups/checks';
import { probeTokenFor } from '../lookups/probe';
import { isSomething, hasCaller } from '../lookups/records';
import type { Refused } from '../verdict';
import { invalidToken } from './refusals';
import { isValidator, sourceOf, type BearerRecord, type TokenSource, type ValidatorLookup } from './source';

/** Turns the app's `bearer` lookup into a token source that checks each result. */
export function sourceOfLookup(lookup: ValidatorLookup): TokenSource {
  const checks = new LookupChecks('the bearer lookup', '{ user, scopes }', ['expiresAt', 'revoked']);

  /** A record with no caller and no grant may be a database client's empty result. */
  function isDoubtful(record: BearerRecord): boolean {
    const grants = [record.scopes, record.claims, record.cnf];
    return !hasCaller(record) && !grants.some(isSomething) && !checks.hasOwnerColumn(record);
  }

  function refusalOf({ kind, cause }: Ending, record: BearerRecord): Refused {
    if (kind === 'expired') return invalidToken('expired', 'The access token has expired.', { cause });
    if (kind === 'revoked') return invalidToken('revoked', 'The access token was revoked.', { cause });
    // A bare `{ active: false }` means that the server does not know the token, so a later source may accept it.
    return isDoubtful(record)
      ? invalidToken('unknown-token', 'The access token is not active.', { leftTo: 'any' })
      : invalidToken('revoked', 'The access token is not active.');
  }

  return (token, context) => {
    const found = context.call(lookup, token, (request) => lookup(token, request));
    return andThen(found, (result) => {
      if (isValidator(result)) return sourceOf(result)(token, context);
      const record = checks.parse(result);
      if (!record) throw invalidToken('unknown-token', 'The access token is not known.', { leftTo: 'any' });
      const ending = checks.endingOf(record, context.now);
      if (ending) throw refusalOf(ending, record);
      if (hasCaller(record)) return record;

      const { request } = context;
      const doubt = {
        asked: token,
        identity: `${request.host} ${token}`,
        scramble: probeTokenFor,
        lookup: (probe: string) =>
          andThen(lookup(probe, request), (other) => (isValidator(other) ? undefined : other)),
        isDoubtful,
      };
      return checks.acceptAnonymous(record, doubt, context.now);
    });
  };
}
