import type { Attempt } from '../attempt';
import { andThen, type Awaitable } from '../awaitable';
import { debugDetails } from '../diagnosis/debug';
import type { Failure } from '../diagnosis/failure';
import { isTolerated, readTolerated } from '../diagnosis/tolerate';
import type { Principal } from '../principal';
import { Refused } from '../refusal/refused';
import { readAddress } from '../request/address';
import { bodyOutOfReach, type Body } from '../request/body';
import type { Collected } from '../request/collect';
import { signatureBaseStrings } from './base-string';
import { checkBodyHash, checkFormIsReadable } from './body';
import { findCredentials } from './credentials';
import { checkTimestamp, claimNonce } from './freshness';
import { principalOf } from './principal';
import { readProtocol } from './protocol';
import type { OAuth1Settings } from './settings';
import { signatureHolds } from './signature';

/** RFC 5849 section 3.2. */
export function verifyOAuth1(
  attempt: Attempt,
  oauth1: OAuth1Settings,
  collected: Collected,
  normalized: Buffer,
  form: Body | undefined,
): Awaitable<Principal> {
  const { request, settings } = attempt;
  const address = readAddress(request, settings.publicRoots);
  const protocol = readProtocol(collected, attempt, oauth1, address);
  checkFormIsReadable(attempt, protocol, form);
  checkTimestamp(attempt, protocol, oauth1);
  const bases = signatureBaseStrings(request.method, address, normalized);

  return andThen(findCredentials(protocol, oauth1, request), (credentials) => {
    // Read at once, so that a wrong record shows before a client depends on it.
    const tolerated = readTolerated(credentials.consumer);
    if (!signatureHolds(bases, protocol, credentials)) {
      const failure = { address, bases, protocol, credentials, form };
      if (!tolerated || !isTolerated(tolerated, request, failure)) return refuseSignature(attempt, failure);
    }
    const principal = principalOf(protocol.consumerKey, credentials, settings);
    return andThen(form ? undefined : checkBodyHash(attempt, protocol, oauth1), () =>
      // Only now: a forged request must not be able to use up a nonce.
      andThen(claimNonce(attempt, protocol, oauth1), () => principal),
    );
  });
}

/** Throws or rejects, whatever a diagnosis finds. */
function refuseSignature(attempt: Attempt, failure: Failure): Awaitable<never> {
  if (failure.form?.fidelity === 'doubtful') throw bodyOutOfReach(failure.form);
  return andThen(attempt.settings.detail === 'debug' ? debugDetails(attempt, failure) : {}, (details) => {
    throw new Refused(
      'signature_invalid',
      'The signature does not fit the request and the credentials.',
      details,
    );
  });
}
