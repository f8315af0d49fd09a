import { hash } from 'node:crypto';
import { claimOnce, isInWindow } from '../../replay/claim';
import { readAddress } from '../../request/address';
import type { Attempt } from '../../request/attempt';
import { pastLimit } from '../../request/limits';
import { headerText, type GuardedRequest } from '../../request/request';
import type { Principal } from '../../verdict/principal';
import { isProofFor } from './htu';
import { checkServerNonce } from './nonce';
import { invalidProof, readProof } from './proof';
import type { DpopSettings } from './settings';

/** RFC 9449 section 4.3. */
export async function checkProof(
  attempt: Attempt,
  settings: DpopSettings,
  token: string,
  thumbprint: string,
  principal: Principal,
): Promise<void> {
  const { request } = attempt;
  const { windowSeconds } = settings;
  const { jti, htm, htu, iat, ath, nonce } = await readProof(
    proofOf(request, settings.proofBytes),
    thumbprint,
  );
  const timestamp = Math.floor(iat);

  if (htm !== request.method) throw invalidProof("The DPoP proof's htm is not the request's method.");
  if (!isProofFor(htu, readAddress(request, settings.publicRoots)))
    throw invalidProof("The DPoP proof's htu is not the request's URL.");
  if (ath !== hash('sha256', token, 'base64url'))
    throw invalidProof("The DPoP proof's ath is not the hash of the access token.");
  if (!isInWindow(timestamp, windowSeconds, settings.now())) {
    throw invalidProof(`The DPoP proof's iat is more than ${windowSeconds} seconds from the server's clock.`);
  }
  checkServerNonce(attempt, settings.nonceSecrets, nonce, settings.now());

  // Only now: a forged proof must not be able to use up a jti.
  const outcome = await claimOnce(settings, ownerOf(principal), `dpop:${thumbprint}:${jti}`, timestamp);
  if (outcome === 'replayed') throw invalidProof('The DPoP proof was used before.');
  if (outcome !== 'claimed')
    throw invalidProof('The DPoP proof is too old to be checked for replay. Make a new one.');
}

function proofOf(request: GuardedRequest, limit: number): string {
  const proof = headerText(request.headers.dpop);
  if (!proof) throw invalidProof('The DPoP header is missing.');
  if (proof.includes(',')) throw invalidProof('The request has several DPoP headers.');
  if (proof.length > limit) throw pastLimit("The DPoP proof's length", 'bearerTokenBytes', limit);
  return proof;
}

/** The consumer and not the key, of which a client can make any number. */
function ownerOf({ issuer = '', consumer }: Principal): string {
  return `dpop ${issuer} ${consumer?.key ?? ''}`;
}
