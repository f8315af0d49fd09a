import { andThen, type Awaitable } from '../basics/awaitable';
import { readExpiry, readRecord } from '../lookups/records';
import type { GuardedRequest } from '../request/request';
import { isRefused, type Refused } from '../verdict/refused';
import type { BearerSettings } from './settings';
import { invalidToken } from './token/invalid-token';
import type { BearerLookup, BearerRecord } from './token/record';

/**
 * Asks each source in turn. A validator returns a refusal where the token may be another's, and throws one where
 * it is its own: no later source can overrule that.
 */
export function findRecord(
  request: GuardedRequest,
  { sources, now }: Pick<BearerSettings, 'sources' | 'now'>,
  token: string,
): Awaitable<BearerRecord> {
  const ask = (index: number, reason: Refused | undefined): Awaitable<BearerRecord> => {
    const source = sources[index];
    if (!source) throw reason ?? invalidToken('The access token is not known.');
    const answer =
      typeof source === 'function'
        ? lookUp(source, token, request, now)
        : source['~validate'](token, request, now);
    return andThen<BearerRecord | Error | undefined, BearerRecord>(answer, (found) => {
      if (isRefused(found)) return ask(index + 1, moreTelling(reason, found));
      return (found as BearerRecord | undefined) ?? ask(index + 1, reason);
    });
  };
  return ask(0, undefined);
}

/** An outage comes first, since the token may well be good. Then a reason that the operator can act on. */
function moreTelling(earlier: Refused | undefined, later: Refused): Refused {
  const weight = ({ status, details }: Refused): number => {
    if (status === 503) return 3;
    if (details.cause === undefined) return 0;
    return details.isForeign ? 1 : 2;
  };
  return earlier && weight(earlier) > weight(later) ? earlier : later;
}

function lookUp(
  lookup: BearerLookup,
  token: string,
  request: GuardedRequest,
  now: () => number,
): Awaitable<BearerRecord | undefined> {
  return andThen(lookup(token, request), (found) => {
    const record = readRecord('the bearer lookup', found);
    if (record?.revoked) throw invalidToken('The access token was revoked.');
    const expiresAt = readExpiry(record?.expiresAt);
    if (expiresAt !== undefined && expiresAt <= now()) throw invalidToken('The access token has expired.');
    return record;
  });
}
