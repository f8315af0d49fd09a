import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import { invalid, isPlainObject } from '../basics/checks';
import type { AccessToken } from '../bearer/claims';
import { invalidToken } from '../bearer/refusals';
import { isValidator, type BearerRecord } from '../bearer/scheme';
import type { Context } from '../context';
import type { GuardedRequest } from '../http/request';
import { Columns } from '../lookups/columns';
import { createProber, scrambled } from '../lookups/probe';
import { isWithdrawn, namelessWarner, namesCaller, parseRecord, type Found } from '../lookups/records';

export type Mapped<User = unknown, Data = unknown> = Pick<
  BearerRecord<User, Data>,
  'consumerKey' | 'user' | 'scopes' | 'data' | 'revoked' | 'active'
>;

/** Throws where the app turns the token down. */
export type MapToken = (token: AccessToken, request: GuardedRequest, context: Context) => Awaitable<Mapped>;

const OURS = ['user', 'consumerKey', 'scopes', 'claims', 'cnf'];
const EXAMPLE = '{ ...token, user }';

export function tokenMapper(map: (token: AccessToken, request: GuardedRequest) => Found<Mapped>): MapToken {
  const columns = new Columns('map', ['revoked']);
  const vouch = createProber('map', EXAMPLE);
  const warnOfNameless = namelessWarner('map', EXAMPLE);

  /** Whether the answer was not written for us. An empty `user` or `scopes` is the app's choice for a valid token. */
  function isForeign(mapped: Mapped | undefined): boolean {
    if (!mapped || OURS.some((member) => member in mapped)) return false;
    if (namesCaller(mapped) || columns.namesOwner(mapped)) return false;
    // `{ data: null, error }` is how some clients say "not found".
    return (
      mapped.data == null || typeof mapped.data === 'function' || 'error' in mapped || 'status' in mapped
    );
  }

  return (token, request, { request: { host }, now }) => {
    const found = map(token, request);
    return andThen(found, (answer) => {
      const mapped = accepted(answer);
      const cause = mapped ? columns.endingOf(mapped, now)?.cause : 'map refused the token.';
      if (!mapped || cause) throw invalidToken('revoked', 'The access token is not accepted.', cause);
      if (namesCaller(mapped)) return mapped;

      // A `{}` that comes at once is the app's own word. A database client's comes later.
      const isLiteral = !isPending(found) && isPlainObject(mapped) && Object.keys(mapped).length === 0;
      const vouched =
        isLiteral || !isForeign(mapped)
          ? undefined
          : vouch({
              asked: token,
              identity: JSON.stringify([host, token.issuer, token.consumerKey, token.user]),
              ways: () => [() => scrambledCopy(token) as AccessToken],
              passes: (each) => andThen(map(each, request), (other) => isForeign(accepted(other))),
            });
      return andThen(vouched, () => (warnOfNameless(), mapped));
    });
  };
}

function accepted(answer: Mapped | null | undefined): Mapped | undefined {
  if (isValidator(answer)) invalid('map returned a validator. Return a record, or nothing.');
  const mapped = parseRecord('map', answer);
  return mapped && !isWithdrawn(mapped) ? mapped : undefined;
}

function scrambledCopy(value: unknown): unknown {
  if (typeof value === 'string') return scrambled(value);
  if (typeof value === 'number') return -1 - Math.abs(value);
  if (typeof value === 'boolean') return !value;
  if (Array.isArray(value)) return value.map(scrambledCopy);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, scrambledCopy(each)]));
}
