import { andThen, type Awaitable } from '../basics/awaitable';
import { readAddress } from '../request/address';
import type { Attempt } from '../request/attempt';
import { bodyOutOfReach, type Body } from '../request/body';
import type { Principal } from '../verdict/principal';
import { Refused } from '../verdict/refused';
import { checkBodyHash, checkFormIsReadable } from './body';
import { signatureHolds } from './check-signature';
import { keysOf } from './credentials';
import type { Explainer, Failure } from './failure';
import { checkTimestamp, claimNonce } from './freshness';
import { principalOf } from './principal';
import type { Collected } from './protocol/collect';
import { cameTwice, readProtocol } from './protocol/protocol';
import type { OAuth1Settings } from './settings';
import { signatureBaseStrings } from './signature/base-string';
import type { Keys } from './signature/keys';
import { readTolerated } from './tolerance/codes';
import { isTolerated } from './tolerance/tolerate';

/** RFC 5849 section 3.2. */
export function verifyOAuth1(
  attempt: Attempt,
  settings: OAuth1Settings,
  collected: Collected,
  form: Body | undefined,
  explain: Explainer | undefined,
): Awaitable<Principal> {
  const { request } = attempt;
  const address = readAddress(request, settings.publicRoots);
  const protocol = readProtocol(collected, request, settings, address);
  checkFormIsReadable(request, protocol, form);
  checkTimestamp(protocol, settings);
  const bases = signatureBaseStrings(request.method, address, collected.normalized);

  return andThen(settings.findCredentials(protocol, request), (credentials) => {
    // Read at once, so that a wrong record shows before a client depends on it.
    const tolerated = readTolerated("a consumer's tolerate", credentials.consumer?.tolerate);
    const keys = (): Keys => keysOf(credentials, protocol.method);
    const { repeated } = protocol;
    if (repeated !== undefined && !tolerated.includes('duplicates-once')) throw cameTwice(repeated);

    // Always asked, since it refuses unknown credentials.
    const isRight = signatureHolds(bases, protocol, credentials) && repeated === undefined;
    if (
      !isRight &&
      !(
        tolerated.length > 0 &&
        isTolerated(tolerated, { ...request, body: form?.bytes }, address, protocol, keys())
      )
    ) {
      if (repeated !== undefined) throw cameTwice(repeated);
      return refuseSignature(attempt, { address, bases, protocol, credentials, form }, explain);
    }
    const principal = principalOf(protocol.consumerKey, credentials, settings);
    const hashKeys = tolerated.includes('body-hash-keyed') ? keys() : undefined;
    return andThen(form ? undefined : checkBodyHash(attempt, protocol, settings, hashKeys), () =>
      // Only now: a forged request must not be able to use up a nonce.
      andThen(claimNonce(protocol, settings), () => principal),
    );
  });
}

/** Throws or rejects, whatever `explain` finds. */
function refuseSignature(
  attempt: Attempt,
  failure: Failure,
  explain: Explainer | undefined,
): Awaitable<never> {
  if (failure.form?.fidelity === 'doubtful') throw bodyOutOfReach(failure.form);
  return andThen(explain?.(attempt, failure), (details) => {
    throw new Refused(
      'signature_invalid',
      'The signature does not fit the request and the credentials.',
      details,
    );
  });
}
