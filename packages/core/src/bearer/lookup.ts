import { andThen, type Awaitable } from '../basics/awaitable';
import { expiryHint, readExpiry } from '../lookups/expiry';
import { watchLookalikes } from '../lookups/lookalikes';
import { nearMisses } from '../lookups/made-up';
import { isInactive, namesSomebody, readRecord } from '../lookups/records';
import { createVouch } from '../lookups/vouch';
import type { GuardedRequest } from '../request/request';
import type { Refused } from '../verdict/refused';
import { invalidToken } from './token/invalid-token';
import { isValidator, type BearerRecord, type TokenSource, type ValidatorLookup } from './token/record';

const NAME = 'the bearer lookup';
const NAMING = ['user', 'consumerKey', 'scopes', 'claims', 'cnf'];

/** Asks the app's lookup, and believes no more of its answer than is safe. */
export function sourceOfLookup(lookup: ValidatorLookup): TokenSource {
  const watch = watchLookalikes(NAME, ['expiresAt', 'revoked']);
  const vouch = createVouch(NAME, '{ user, scopes }');

  function passesNameless(token: string, request: GuardedRequest, now: () => number): Awaitable<boolean> {
    return andThen(lookup(token, request), (answer) => {
      const record = isValidator(answer) ? undefined : readRecord(NAME, answer);
      return record !== undefined && !namesSomebody(record, NAMING) && !lapseOf(record, now);
    });
  }

  return (token, request, now) =>
    andThen(lookup(token, request), (answer) => {
      if (isValidator(answer)) return answer['~validate'](token, request, now);
      const record = readRecord(NAME, answer);
      if (!record) return undefined;
      watch(record);
      const lapse = lapseOf(record, now);
      const isNamed = namesSomebody(record, NAMING);
      // A bare `{ active: false }` is how a server says that it does not know the token. The next source may.
      if (lapse && !isNamed && isInactive(record) && !record.revoked) return lapse;
      if (lapse) throw lapse;
      if (isNamed) return record;
      const vouched = vouch({
        asked: token,
        identity: `${request.host} ${token}`,
        ways: () => nearMisses(token),
        passes: (each) => passesNameless(each, request, now),
      });
      return andThen(vouched, () => record);
    });
}

function lapseOf(record: BearerRecord, now: () => number): Refused | undefined {
  if (record.revoked) return invalidToken('The access token was revoked.');
  if (isInactive(record)) return invalidToken('The access token is not active.');
  const expiresAt = readExpiry(record.expiresAt);
  if (expiresAt === undefined || expiresAt > now()) return undefined;
  return invalidToken('The access token has expired.', expiryHint(expiresAt));
}
