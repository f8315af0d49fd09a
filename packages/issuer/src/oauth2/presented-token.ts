import { valueOf, type Call } from '../http/call';
import { malformed } from '../http/refusal';
import type { StoredOAuth2Token } from '../store/records';
import type { Keeping } from '../store/settings';
import type { Slot } from '../store/slot';

export interface PresentedToken {
  token: StoredOAuth2Token;
  slot: Slot<StoredOAuth2Token>;
  isRefreshToken: boolean;
}

/** The `token` of a revocation or an introspection. Both kinds are searched, so `token_type_hint` is not needed. */
export async function findPresentedToken(
  { records }: Keeping,
  call: Call,
  reading: 'read' | 'readHeld',
): Promise<PresentedToken | undefined> {
  const text = valueOf(call, 'token', 'form');
  if (text === undefined) throw malformed('The request lacks token.');
  for (const table of [records.bearerToken, records.refreshToken]) {
    const slot = table(text);
    const token = await slot[reading]();
    if (token) return { token, slot, isRefreshToken: table === records.refreshToken };
  }
  return undefined;
}
