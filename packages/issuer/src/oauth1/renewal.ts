import { isSameSecret } from '@oauth-warden/core/internal/issuer';
import { digestOf } from '../basics/secrets';
import { notAccepted, required } from './refusals';
import { replaceToken, type ReplacementSettings } from './replace-token';
import type { OAuth1Settings } from './settings';
import type { SignedStep } from './signed';

/** The OAuth Session extension: signed with the access token, expired or not. The handle stays the same. */
export function renewAccessToken(settings: ReplacementSettings, oauth1: OAuth1Settings): SignedStep {
  return async (call) => {
    const sessionHandle = required(call, 'oauth_session_handle');
    const slot = settings.records.oauth1Token(required(call, 'oauth_token'));
    const token = await slot.read();
    if (
      token?.sessionHandleDigest === undefined ||
      !isSameSecret(token.sessionHandleDigest, digestOf(sessionHandle))
    ) {
      throw notAccepted('token_rejected', 'oauth_session_handle does not belong to this token.');
    }
    const { grantId } = token;
    const reply = await replaceToken(settings, oauth1, call, {
      flow: 'renewal',
      grantId,
      spent: slot.digest,
      sessionHandle,
    });
    // The old token opens nothing now and its record expires by itself, so a failure must not cost the new one.
    await slot.remove().catch(() => undefined);
    return reply;
  };
}
