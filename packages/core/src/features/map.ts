import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import { invalid, isPlainObject } from '../basics/checks';
import { copyOf } from '../basics/plain-data';
import type { AccessToken, Mapped, MapToken } from '../bearer/claims';
import { invalidToken } from '../bearer/refusals';
import { isValidator } from '../bearer/source';
import type { Context } from '../context';
import type { GuardedRequest } from '../http/request';
import { LookupChecks } from '../lookups/checks';
import { scrambled } from '../lookups/probe';
import { hasCaller, type Found } from '../lookups/records';

// The `map` option of `jwt()` and `introspection()`.

const TOKEN_FIELDS = ['user', 'consumerKey', 'scopes', 'claims', 'cnf'];

export function tokenMapper(map: (token: AccessToken, request: GuardedRequest) => Found<Mapped>): MapToken {
  const checks = new LookupChecks('map', '{ ...token, user }', ['revoked']);

  /** Whether the result may be a database client's. An empty `user` or `scopes` is the app's own choice. */
  function isForeign(mapped: Mapped): boolean {
    if (TOKEN_FIELDS.some((field) => field in mapped)) return false;
    if (hasCaller(mapped) || checks.hasOwnerColumn(mapped)) return false;
    // Some clients return `{ data: null, error }` for "not found".
    return (
      mapped.data == null || typeof mapped.data === 'function' || 'error' in mapped || 'status' in mapped
    );
  }

  function callMap(token: AccessToken, request: GuardedRequest, context: Context): Awaitable<Mapped> {
    const found = map(token, request);
    return andThen(found, (result) => {
      if (isValidator(result)) invalid('map returned a validator. Return a record, or nothing.');
      const mapped = checks.parse(result);
      const ending = mapped && checks.endingOf(mapped, context.now);
      if (!mapped || ending) {
        const cause = ending?.cause ?? 'map refused the token.';
        throw invalidToken('revoked', 'The access token is not accepted.', { cause });
      }
      if (hasCaller(mapped)) return mapped;

      // The app wrote a `{}` that is returned synchronously. A database client's comes in a promise.
      const isLiteral = !isPending(found) && isPlainObject(mapped) && Object.keys(mapped).length === 0;
      const doubt = {
        asked: token,
        identity: JSON.stringify([context.request.host, token.issuer, token.consumerKey, token.user]),
        scramble: (asked: AccessToken) => scrambledCopy(asked) as AccessToken,
        lookup: (probe: AccessToken) => map(probe, request),
        isDoubtful: (record: Mapped) => !isLiteral && isForeign(record),
      };
      return checks.acceptAnonymous(mapped, doubt, context.now);
    });
  }

  return (text, record, context, secretClaims) =>
    context.call(callMap, text, (request) => {
      const { consumerKey, user, scopes, issuer, cnf, expiresAt } = record;
      const claims = Object.assign(copyOf(record.claims), secretClaims);
      return andThen(
        callMap({ consumerKey, user, scopes: [...scopes], issuer, claims }, request, context),
        (mapped) => {
          for (const name in secretClaims) Reflect.deleteProperty(claims, name);
          return {
            consumerKey: mapped.consumerKey,
            user: mapped.user,
            scopes: mapped.scopes,
            data: mapped.data,
            // `user` or `data` may be this same claims object, and a handler may edit those.
            claims: copyOf(claims),
            // These come from the token itself, so that `map` cannot drop a binding or an expiry by accident.
            issuer,
            cnf,
            expiresAt,
          };
        },
      );
    });
}

function scrambledCopy(value: unknown): unknown {
  if (typeof value === 'string') return scrambled(value);
  if (typeof value === 'number') return -1 - Math.abs(value);
  if (typeof value === 'boolean') return !value;
  if (Array.isArray(value)) return value.map(scrambledCopy);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, scrambledCopy(each)]));
}
