// RFC 7636 section 4.1.
import { isSameSecret } from '@oauth-warden/core/internal/issuer';
import { digestOf } from '../../basics/secrets';
import { allowsRedirectUri } from '../../consumers/callbacks';
import { revokeGrant } from '../../grants/grants';
import { liveGrantOf } from '../../grants/live-grant';
import type { GrantLookup } from '../../grants/settings';
import { malformed, type Refusal } from '../../http/refusal';
import type { StoredCode } from '../../store/records';
import type { Keeping } from '../../store/settings';
import type { OAuth2Settings } from '../settings';
import { invalidGrant, requiredCredential, type Approval, type TokenRequest } from './token-request';

const VERIFIER = /^[\w.~-]{43,128}$/;

const unusable = (): Refusal => invalidGrant('The code is not known, has expired or was used already.');

/** RFC 6749 section 4.1.3. */
export async function approveCode(
  settings: Keeping & GrantLookup,
  asked: TokenRequest,
  oauth2: OAuth2Settings,
): Promise<Approval> {
  const { records, now } = settings;
  const slot = records.code(requiredCredential(asked, 'code'));
  const code = await slot.read();
  // Not `findLiveGrant`: reuse counts while the user is suspended too.
  const grant = code && (await records.grant(code.grantId).read());
  if (!code || grant?.consumerId !== asked.client.id) throw unusable();

  if (grant.current !== slot.digest) {
    // It was used before, so two parties have it (section 4.1.2). But without its verifier a code is no use, and
    // whoever finds it in a log must not be able to end the grant.
    if (code.codeChallenge === undefined || !verifierFault(code, asked))
      await revokeGrant(settings, grant.id);
    throw unusable();
  }
  const live = code.expiresAt > now() && (await liveGrantOf(settings, grant, asked.client, 'oauth2'));
  if (!live || !allowsRedirectUri(live.consumer, code.redirectUri, oauth2)) throw unusable();

  const fault = verifierFault(code, asked) ?? redirectUriFault(code, asked);
  if (fault) {
    // A code allows one try.
    await revokeGrant(settings, grant.id);
    throw fault;
  }
  return { user: grant.user, scopes: live.scopes, redeemed: { grant, digest: slot.digest } };
}

/** RFC 7636 section 4.6. */
function verifierFault({ codeChallenge }: StoredCode, { form }: TokenRequest): Refusal | undefined {
  const verifier = form.code_verifier;
  if (codeChallenge === undefined) {
    // RFC 9700 section 4.8.2: someone may have taken the challenge out of the authorization request.
    return verifier === undefined ? undefined : invalidGrant('The code was issued without a code_challenge.');
  }
  if (verifier === undefined) return invalidGrant('The request lacks code_verifier.');
  if (!VERIFIER.test(verifier)) return malformed('code_verifier must be 43 to 128 unreserved characters.');
  return isSameSecret(codeChallenge, digestOf(verifier))
    ? undefined
    : invalidGrant('code_verifier is wrong.');
}

function redirectUriFault(code: StoredCode, { form }: TokenRequest): Refusal | undefined {
  if (form.redirect_uri === undefined)
    return code.isRedirectUriNamed ? malformed('The request lacks redirect_uri.') : undefined;
  if (form.redirect_uri === code.redirectUri) return undefined;
  return invalidGrant('redirect_uri is not the one that the code was sent to.');
}
