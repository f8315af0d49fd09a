import { withImplied } from '@oauth-warden/core/internal/issuer';
import type { Consumer } from '../store/consumer';
import type { Implications } from './settings';

type Holder = Pick<Consumer, 'scopes' | 'documentHost'>;

// RFC 6749 section 3.3.
const SCOPE = /^[!#-[\]-~]+$/;

/** Nobody has chosen scopes for a document's client. It may ask for the issuer's, which by default are any. */
function scopeTest(
  { impliedScopes, scopeDescriptions }: Implications,
  holder: Holder,
): (scope: string) => boolean {
  if (holder.documentHost !== undefined && !scopeDescriptions) return (scope) => SCOPE.test(scope);
  const allowed = withImplied(holder.scopes, impliedScopes);
  return (scope) => allowed.includes(scope);
}

/** What a consumer gets for asking: all its scopes where it names none, and nothing where it asks for too much. */
export function scopesFor(
  settings: Implications,
  holder: Holder,
  asked: readonly string[] | undefined,
): string[] | undefined {
  if (asked === undefined) return holder.scopes;
  return asked.every(scopeTest(settings, holder)) ? [...new Set(asked)] : undefined;
}

/** What remains of scopes that were granted, now that their consumer may have fewer. */
export function scopesLeft(settings: Implications, consumer: Consumer, granted: string[]): string[] {
  const isAllowed = scopeTest(settings, consumer);
  return granted.every(isAllowed) ? granted : withImplied(granted, settings.impliedScopes).filter(isAllowed);
}

export const TOO_MANY_SCOPES = 'The scope holds more than this consumer is registered for.';
