import { hash } from 'node:crypto';
import { andThen, type Awaitable } from '../../basics/awaitable';
import { claimOnce, FORGOTTEN, isInWindow } from '../../replay/claim';
import { readAddress } from '../../request/address';
import type { Attempt } from '../../request/attempt';
import { pastLimit } from '../../request/limits';
import { headerText, sentMethodOf, type GuardedRequest } from '../../request/request';
import type { Principal } from '../../verdict/principal';
import { isProofFor } from './htu';
import { checkServerNonce } from './nonce';
import { invalidProof, readProof } from './proof';
import type { DpopSettings } from './settings';

/** RFC 9449 section 4.3. */
export function checkProof(
  attempt: Attempt,
  settings: DpopSettings,
  token: string,
  thumbprint: string,
  principal: Principal,
): Awaitable<void> {
  const { request, arrivedAt } = attempt;
  const { windowSeconds } = settings;
  const proof = proofOf(request, settings.proofBytes);
  const { jti, htm, htu, iat, ath, nonce } = attempt.once(readProof, [proof, thumbprint], () =>
    readProof(proof, thumbprint, settings.keys),
  );
  const timestamp = Math.floor(iat);

  if (htm !== sentMethodOf(request)) throw invalidProof("The DPoP proof's htm is not the request's method.");
  if (!isProofFor(htu, readAddress(request, settings.publicRoots)))
    throw invalidProof("The DPoP proof's htu is not the request's URL.");
  if (ath !== hash('sha256', token, 'base64url'))
    throw invalidProof("The DPoP proof's ath is not the hash of the access token.");
  if (!isInWindow(timestamp, windowSeconds, arrivedAt)) {
    throw invalidProof(`The DPoP proof's iat is more than ${windowSeconds} seconds from the server's clock.`);
  }
  checkServerNonce(attempt, settings.nonceSecrets, nonce, arrivedAt);

  // Only now: a forged proof must not be able to use up a jti.
  const claim = claimOnce(attempt, settings, ownerOf(principal), `dpop:${thumbprint}:${jti}`, timestamp);
  return andThen(claim, (outcome) => {
    if (outcome === 'claimed') return;
    if (outcome === 'replayed') throw invalidProof('The DPoP proof was used before.');
    const cause = outcome === 'forgotten' ? FORGOTTEN : undefined;
    throw invalidProof('The DPoP proof is too old to be checked for replay. Make a new one.', cause);
  });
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
