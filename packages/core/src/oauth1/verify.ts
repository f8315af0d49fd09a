import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import { readAddress, type Address } from '../request/address';
import type { Attempt } from '../request/attempt';
import { bodyOutOfReach, type Body } from '../request/body';
import { percentEncodeBytes } from '../request/percent';
import { sentMethodOf } from '../request/request';
import type { Principal } from '../verdict/principal';
import { Refused, type RefusalDetails } from '../verdict/refused';
import { checkBodyHash, checkFormIsReadable } from './body';
import { checkSignature } from './check-signature';
import { keysOf } from './credentials';
import type { Explainer, Failure } from './failure';
import { checkTimestamp, claimNonce } from './freshness';
import { principalOf } from './principal';
import type { Collected } from './protocol/collect';
import { cameTwice, readProtocol } from './protocol/protocol';
import type { OAuth1Settings } from './settings';
import { signatureBaseStrings } from './signature/base-string';
import { readTolerated, type Tolerated } from './tolerance/codes';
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
  checkTimestamp(attempt, protocol, settings.windowSeconds);
  const bases = signatureBaseStrings(sentMethodOf(request), address, collected.normalized);

  return andThen(settings.findCredentials(protocol, attempt), (credentials) => {
    // Read at once, so that a wrong record shows before a client depends on it.
    const tolerated = readTolerated("a consumer's tolerate", credentials.consumer?.tolerate);
    const { repeated } = protocol;
    if (repeated !== undefined && !tolerated.includes('duplicates-once')) throw cameTwice(repeated);

    const signed = { address, bases, protocol, credentials, form };
    if (attempt.ask(holds, inputsOf(collected, signed), () => holds(attempt, signed, tolerated)) !== true)
      return refuseSignature(attempt, signed, explain);

    const principal = principalOf(protocol.consumerKey, credentials, settings);
    const hashKeys = tolerated.includes('body-hash-keyed') ? keysOf(credentials, protocol.method) : undefined;
    const hashed = form ? undefined : checkBodyHash(attempt, protocol, settings, hashKeys);
    // Only now: a forged request must not be able to use up a nonce.
    const claimed = isPending(hashed)
      ? hashed.then(() => claimNonce(attempt, protocol, settings))
      : claimNonce(attempt, protocol, settings);
    return isPending(claimed) ? claimed.then(() => principal) : principal;
  });
}

/** All that a signature's verdict follows from and that may differ between two guards. The query cannot. */
function inputsOf({ header }: Collected, { credentials, form, bases }: Failure): unknown[] {
  let heads = '';
  for (const { head } of bases) heads += head;
  return [credentials.consumer, credentials.token, header, form, heads];
}

function holds(
  { request }: Attempt,
  { address, bases, protocol, credentials, form }: Failure,
  tolerated: Tolerated,
): boolean {
  if (checkSignature(bases, protocol, credentials) && protocol.repeated === undefined) return true;
  if (tolerated.length === 0) return false;
  const keys = keysOf(credentials, protocol.method);
  return isTolerated(tolerated, { ...request, body: form?.bytes }, address, protocol, keys);
}

/** A refusal, whatever `explain` finds. */
function refuseSignature(
  attempt: Attempt,
  failure: Failure,
  explain: Explainer | undefined,
): Awaitable<never> {
  const { protocol, form, address } = failure;
  if (protocol.repeated !== undefined) throw cameTwice(protocol.repeated);
  if (form?.fidelity === 'doubtful') throw bodyOutOfReach(form);
  return andThen<RefusalDetails | undefined, never>(explain?.(attempt, failure), (details) => {
    const checked = `The address that was checked is ${shownAddress(address)}`;
    throw new Refused('signature_invalid', 'The signature does not fit the request and the credentials.', {
      debug: details?.debug,
      cause: details?.cause ? `${details.cause} ${checked}` : checked,
    });
  });
}

/** Without the query, which may hold a token. The path is a stranger's text, on its way to a log. */
function shownAddress({ roots, path }: Address): string {
  const shown = path.slice(0, 500).replace(/[^\x21-\x7e]/g, percentEncodeBytes);
  return roots.map(({ url }) => url + shown).join(' or ');
}
