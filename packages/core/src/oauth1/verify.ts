import type { Attempt } from '../attempt';
import { andThen, type Awaitable } from '../awaitable';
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
    if (!signatureHolds(bases, protocol, credentials)) {
      if (form?.fidelity === 'doubtful') throw bodyOutOfReach(form);
      throw new Refused('signature_invalid', 'The signature does not fit the request and the credentials.');
    }
    const principal = principalOf(protocol.consumerKey, credentials, settings);
    return andThen(form ? undefined : checkBodyHash(attempt, protocol, oauth1), () =>
      // Only now: a forged request must not be able to use up a nonce.
      andThen(claimNonce(attempt, protocol, oauth1), () => principal),
    );
  });
}
