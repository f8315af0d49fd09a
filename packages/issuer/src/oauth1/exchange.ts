import { isSameSecret } from '@oauth-warden/core/internal/issuer';
import { digestOf } from '../basics/secrets';
import { allowsOAuth1Callback } from '../consumers/callbacks';
import { valueOf } from '../http/call';
import type { StoredRequestToken } from '../store/records';
import { absent, notAccepted, required } from './refusals';
import { replaceToken, type ReplacementSettings } from './replace-token';
import type { OAuth1Settings } from './settings';
import type { SignedStep } from './signed';

const MOST_WRONG_GUESSES = 3;

/** RFC 5849 section 2.3. */
export function exchangeRequestToken(settings: ReplacementSettings, oauth1: OAuth1Settings): SignedStep {
  return async (call, { consumer }) => {
    const slot = settings.records.requestToken(required(call, 'oauth_token'));
    const verifier = valueOf(call, 'oauth_verifier');
    const now = settings.now();

    // A right guess is written too, or among guesses that are sent together it could pass the limit.
    const before = await slot.update((record) => {
      checkIsAllowed(record, now);
      return { ...record, wrongGuesses: record.wrongGuesses + (fits(record, verifier) ? 0 : 1) };
    });
    checkIsAllowed(before, now);
    if (!fits(before, verifier)) throw notAccepted('verifier_invalid', 'oauth_verifier is wrong.');
    // A callback may have been taken away because a stranger gets what is sent there.
    if (before.callback !== undefined && !allowsOAuth1Callback(consumer, before.callback))
      throw notAccepted('token_rejected', 'Its callback is no longer registered. Get a new request token.');
    return replaceToken(settings, oauth1, call, {
      flow: before.flow,
      grantId: before.grantId,
      spent: slot.digest,
    });
  };
}

function checkIsAllowed(
  record: StoredRequestToken | undefined,
  now: number,
): asserts record is StoredRequestToken & { grantId: string } {
  if (!record || record.expiresAt <= now)
    throw notAccepted('token_expired', 'The request token has expired.');
  if (record.state === 'declined') throw notAccepted('user_refused', 'The user denied access.');
  if (record.grantId === undefined) throw notAccepted('permission_unknown', 'The user has not answered yet.');
  if (record.wrongGuesses >= MOST_WRONG_GUESSES) {
    throw notAccepted('token_rejected', 'Too many wrong verifiers were tried. Get a new request token.');
  }
}

function fits({ flow, verifierDigest = '' }: StoredRequestToken, verifier: string | undefined): boolean {
  if (flow === 'core_1_0') return true;
  if (verifier === undefined) throw absent('oauth_verifier');
  return isSameSecret(verifierDigest, digestOf(verifier));
}
