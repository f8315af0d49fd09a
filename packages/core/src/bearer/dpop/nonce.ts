import { createHmac } from 'node:crypto';
import { isSameSecret } from '../../basics/constant-time';
import type { Attempt } from '../../request/attempt';
import { Refused } from '../../verdict/refused';

const PERIOD_MS = 120_000;

/** A function of the time and a secret, so that servers agree on it without sharing any state. */
function nonceFor(secret: string, period: number): string {
  return createHmac('sha256', secret).update(`dpop-nonce:${period}`).digest('base64url');
}

/** RFC 9449 section 9. The neighbouring periods pass too, for requests under way and clocks that differ. */
export function checkServerNonce(
  attempt: Attempt,
  secrets: readonly string[],
  nonce: unknown,
  now: number,
): void {
  const [signing] = secrets;
  if (signing === undefined) return;
  const period = Math.floor(now / PERIOD_MS);
  const current = nonceFor(signing, period);
  const given = typeof nonce === 'string' ? nonce : '';
  if (isSameSecret(current, given)) return;

  attempt.addReplyHeader('dpop-nonce', current);
  attempt.addReplyHeader('cache-control', 'no-store');
  const periods = [period - 1, period, period + 1];
  if (secrets.some((secret) => periods.some((each) => isSameSecret(nonceFor(secret, each), given)))) return;
  throw new Refused('use_dpop_nonce', 'The DPoP proof needs the nonce from the DPoP-Nonce header.');
}
