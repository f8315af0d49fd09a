import { andThen, type Awaitable } from '../basics/awaitable';
import { readAddress } from '../request/address';
import type { Attempt } from '../request/attempt';
import { bodyOutOfReach, type Body } from '../request/body';
import type { Principal } from '../verdict/principal';
import { commonRefusal, Refused } from '../verdict/refused';
import { checkBodyHash, checkFormIsReadable } from './body';
import { checkSignature } from './check-signature';
import { keysOf, type Credentials } from './credentials';
import type { Explainer, Failure } from './failure';
import { checkTimestamp, claimNonce } from './freshness';
import { principalOf } from './principal';
import type { Collected } from './protocol/collect';
import { cameTwice, readProtocol } from './protocol/protocol';
import type { OAuth1Settings } from './settings';
import { signatureBaseStrings } from './signature/base-string';
import { readTolerated, type Tolerated } from './tolerance/codes';
import { isTolerated } from './tolerance/tolerate';

const WRONG_SIGNATURE = commonRefusal(
  'signature_invalid',
  'The signature does not fit the request and the credentials.',
);

/** RFC 5849 section 3.2. The refusals of forgeries are returned: a throw would cost as much as the checks. */
export function verifyOAuth1(
  attempt: Attempt,
  settings: OAuth1Settings,
  collected: Collected,
  form: Body | undefined,
  explain: Explainer | undefined,
): Awaitable<Principal | Refused> {
  const { request } = attempt;
  const address = readAddress(request, settings.publicRoots);
  const protocol = readProtocol(collected, request, settings, address);
  checkFormIsReadable(request, protocol, form);
  checkTimestamp(protocol, settings);
  const bases = signatureBaseStrings(request.method, address, collected.normalized);

  return andThen<Credentials, Principal | Refused>(
    settings.findCredentials(protocol, request),
    (credentials) => {
      // Read at once, so that a wrong record shows before a client depends on it.
      const tolerated = readTolerated("a consumer's tolerate", credentials.consumer?.tolerate);
      const { repeated } = protocol;
      if (repeated !== undefined && !tolerated.includes('duplicates-once')) return cameTwice(repeated);

      const signature = checkSignature(bases, protocol, credentials);
      if (typeof signature !== 'string') return signature;
      if (signature !== 'fits' || repeated !== undefined) {
        const failure = { address, bases, protocol, credentials, form };
        if (!isForgiven(tolerated, attempt, failure)) return refuseSignature(attempt, failure, explain);
      }
      const principal = principalOf(protocol.consumerKey, credentials, settings);
      const hashKeys = tolerated.includes('body-hash-keyed')
        ? keysOf(credentials, protocol.method)
        : undefined;
      return andThen(form ? undefined : checkBodyHash(attempt, protocol, settings, hashKeys), () =>
        // Only now: a forged request must not be able to use up a nonce.
        andThen(claimNonce(protocol, settings), () => principal),
      );
    },
  );
}

function isForgiven(
  tolerated: Tolerated,
  { request }: Attempt,
  { address, protocol, credentials, form }: Failure,
): boolean {
  if (tolerated.length === 0) return false;
  return isTolerated(
    tolerated,
    { ...request, body: form?.bytes },
    address,
    protocol,
    keysOf(credentials, protocol.method),
  );
}

/** A refusal, whatever `explain` finds. */
function refuseSignature(
  attempt: Attempt,
  failure: Failure,
  explain: Explainer | undefined,
): Awaitable<Refused> {
  const { protocol, form } = failure;
  if (protocol.repeated !== undefined) return cameTwice(protocol.repeated);
  if (form?.fidelity === 'doubtful') throw bodyOutOfReach(form);
  if (!explain) return WRONG_SIGNATURE;
  return andThen(
    explain(attempt, failure),
    (details) => new Refused(WRONG_SIGNATURE.problem, WRONG_SIGNATURE.message, details),
  );
}
