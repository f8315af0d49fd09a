import { withImplied } from '@oauth-warden/core/internal/issuer';
import type { Consumer } from '../store/consumer';
import type { Implications } from './settings';

/** What a consumer gets for asking: all its scopes where it names none, and nothing where it asks for too much. */
export function scopesFor(
  { impliedScopes }: Implications,
  holder: Pick<Consumer, 'scopes'>,
  asked: readonly string[] | undefined,
): string[] | undefined {
  if (asked === undefined) return holder.scopes;
  const allowed = withImplied(holder.scopes, impliedScopes);
  return asked.every((scope) => allowed.includes(scope)) ? [...new Set(asked)] : undefined;
}

/** What remains of scopes that were granted, now that their consumer may have fewer. */
export function scopesLeft({ impliedScopes }: Implications, consumer: Consumer, granted: string[]): string[] {
  const allowed = withImplied(consumer.scopes, impliedScopes);
  const isAllowed = (scope: string): boolean => allowed.includes(scope);
  return granted.every(isAllowed) ? granted : withImplied(granted, impliedScopes).filter(isAllowed);
}

export const TOO_MANY_SCOPES = 'The scope holds more than this consumer is registered for.';
