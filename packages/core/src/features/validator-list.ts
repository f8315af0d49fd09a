import { orElse, type Awaitable } from '../basics/awaitable';
import type { BearerRecord, TokenSource } from '../bearer/source';
import type { Context } from '../context';
import { isRefused, type Reason, type Refused } from '../verdict';

export interface ListedSource {
  find: TokenSource;
  /** Whether the source checks a JWT's signature. */
  hasKeys: boolean;
}

/** Tries each source in turn, until one accepts the token or refuses it for good. */
export function firstOf(sources: readonly ListedSource[]): TokenSource {
  const [only, ...others] = sources;
  if (only && others.length === 0) return only.find;

  function from(
    rest: readonly ListedSource[],
    token: string,
    context: Context,
    best?: Refused,
  ): Awaitable<BearerRecord> {
    const [source, ...later] = rest;
    if (!source) throw best as Refused;
    return orElse(
      () => source.find(token, context),
      (error) => {
        if (!isRefused(error) || !error.details.leftTo) throw error;
        // A token that claims to be signed by an issuer of ours must never be let in by a lookup.
        const left = error.details.leftTo === 'any' ? later : later.filter(({ hasKeys }) => hasKeys);
        return from(left, token, context, best && rankOf(best) > rankOf(error) ? best : error);
      },
    );
  }
  return (token, context) => from(sources, token, context);
}

// Reasons in order, from the source that was furthest from accepting the token to the one that came closest.
const RANKS: readonly (Reason | undefined)[] = [
  'unknown-token',
  'encrypted',
  'issuer',
  'algorithm',
  'unknown-key',
  'signature',
  'audience',
  'client',
  'claims',
];

/** An outage ranks highest, because the token may well be valid. */
function rankOf({ status, details: { reason, cause } }: Refused): number {
  if (status === 503) return RANKS.length;
  return reason === 'malformed' && cause !== undefined ? 1 : RANKS.indexOf(reason);
}
