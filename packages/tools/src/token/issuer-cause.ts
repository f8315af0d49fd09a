import { nearIssuer, offerOfAllowance, shown, type Claims } from '@oauth-warden/core/internal/token-checks';
import type { TokenCause } from './explanation';

const ENTRA_1 = /^https:\/\/sts\.windows\.net\//;
const ENTRA_2 = /^https:\/\/login\.microsoftonline\.com\/.*\/v2\.0\/?$/;

/** For a token whose issuer the guard has turned down. */
export function issuerCause(claims: Claims, issuers: readonly string[]): TokenCause {
  const message = `The token's iss is ${shown(claims.iss)}, and the issuer setting is ${issuers.map(shown).join(', ') || 'none'}.`;
  return { code: 'issuer', message: `${message} ${fixFor(claims, issuers)}` };
}

function fixFor({ iss }: Claims, issuers: readonly string[]): string {
  if (iss == null)
    return `Have the authorization server put iss into its tokens. ${offerOfAllowance('no-issuer')}`;
  if (typeof iss !== 'string') return 'Have the authorization server put iss into its tokens.';
  if (nearIssuer(iss, issuers))
    return `They differ only by a trailing slash: write the setting ${iss.endsWith('/') ? 'with' : 'without'} it.`;

  const isOfVersion = (pattern: RegExp): boolean => issuers.some((each) => pattern.test(each));
  const versions =
    (ENTRA_1.test(iss) && !isOfVersion(ENTRA_1) && isOfVersion(ENTRA_2) && [1, 2]) ||
    (ENTRA_2.test(iss) && !isOfVersion(ENTRA_2) && isOfVersion(ENTRA_1) && [2, 1]);
  if (versions) {
    return (
      `Entra ID made a token of version ${versions[0]}, and the setting is for version ${versions[1]}. ` +
      `Set requestedAccessTokenVersion to ${versions[1]} in the manifest of the API's app registration, or list the issuers and audiences of both versions.`
    );
  }
  return 'If that is your authorization server, copy it into issuer exactly. If not, the client got its token from the wrong server or tenant.';
}
