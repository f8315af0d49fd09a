import { andThen, type Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import { Columns } from '../lookups/columns';
import { expiryHint, parseExpiry } from '../lookups/expiry';
import { createProber, probeTokenFor } from '../lookups/probe';
import {
  isInactive,
  isRevoked,
  isSomething,
  namelessWarner,
  namesCaller,
  parseRecord,
} from '../lookups/records';
import type { Refused } from '../verdict';
import { invalidToken } from './refusals';
import { isValidator, sourceOf, type BearerRecord, type TokenSource, type ValidatorLookup } from './scheme';

const NAME = 'the bearer lookup';
const EXAMPLE = '{ user, scopes }';

/** Asks the app's lookup, and believes no more of its answer than is safe. */
export function sourceOfLookup(lookup: ValidatorLookup): TokenSource {
  const columns = new Columns(NAME, ['expiresAt', 'revoked']);
  const vouch = createProber(NAME, EXAMPLE);
  const warnOfNameless = namelessWarner(NAME, EXAMPLE);

  /** A record that does not may be a way to say "not found". */
  const namesSomebody = (record: BearerRecord): boolean =>
    namesCaller(record) ||
    [record.scopes, record.claims, record.cnf].some(isSomething) ||
    columns.namesOwner(record);

  function lapseOf(record: BearerRecord, now: () => number): Refused | undefined {
    if (isRevoked(record)) return invalidToken('revoked', 'The access token was revoked.');
    if (isInactive(record)) {
      // A bare `{ active: false }` is how a server says that it does not know the token. The next source may.
      return namesSomebody(record)
        ? invalidToken('revoked', 'The access token is not active.')
        : invalidToken('unknown-token', 'The access token is not active.', undefined, 'any');
    }
    const expiresAt = parseExpiry(record.expiresAt);
    if (expiresAt !== undefined && expiresAt <= now())
      return invalidToken('expired', 'The access token has expired.', expiryHint(expiresAt));
    const ending = columns.endingOf(record, now);
    if (ending?.hasExpired) return invalidToken('expired', 'The access token has expired.', ending.cause);
    return ending && invalidToken('revoked', 'The access token was revoked.', ending.cause);
  }

  function vouchFor(token: string, { request, now }: Context): Awaitable<void> {
    return vouch({
      asked: token,
      identity: `${request.host} ${token}`,
      ways: () => [() => probeTokenFor(token)],
      passes: (each) =>
        andThen(lookup(each, request), (answer) => {
          const record = isValidator(answer) ? undefined : parseRecord(NAME, answer);
          return record !== undefined && !namesSomebody(record) && !lapseOf(record, now);
        }),
    });
  }

  return (token, context) =>
    andThen(
      context.call(lookup, token, (request) => lookup(token, request)),
      (answer) => {
        if (isValidator(answer)) return sourceOf(answer)(token, context);
        const record = parseRecord(NAME, answer);
        if (!record) throw invalidToken('unknown-token', 'The access token is not known.', undefined, 'any');
        const lapse = lapseOf(record, context.now);
        if (lapse) throw lapse;
        if (namesCaller(record)) return record;
        const vouched = namesSomebody(record) ? undefined : vouchFor(token, context);
        return andThen(vouched, () => (warnOfNameless(), record));
      },
    );
}
