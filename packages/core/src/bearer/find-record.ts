import { andThen, type Awaitable } from '../basics/awaitable';
import type { GuardedRequest } from '../request/request';
import { isRefused, type Refused } from '../verdict/refused';
import type { BearerSettings } from './settings';
import { invalidToken } from './token/invalid-token';
import type { BearerRecord } from './token/record';

/** Asks each source in turn. A refusal that one of them throws is final: no later source can overrule it. */
export function findRecord(
  request: GuardedRequest,
  settings: Pick<BearerSettings, 'sources' | 'now'>,
  token: string,
  index = 0,
  reason?: Refused,
): Awaitable<BearerRecord> {
  const source = settings.sources[index];
  if (!source) throw reason ?? invalidToken('The access token is not known.');
  return andThen(source(token, request, settings.now), (found) => {
    if (isRefused(found)) return findRecord(request, settings, token, index + 1, moreTelling(reason, found));
    return (found as BearerRecord | undefined) ?? findRecord(request, settings, token, index + 1, reason);
  });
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
