import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import type { AuthScheme, Context } from '../context';
import { parseTolerated, type Tolerated } from '../features/tolerance/habits';
import { isTolerated } from '../features/tolerance/tolerate';
import { parseAddress, type Address } from '../http/address';
import { bodyOutOfReach, type Body } from '../http/body';
import { percentEncodeBytes } from '../http/percent';
import { sentMethodOf } from '../http/request';
import { claimOnce, FORGOTTEN, isInWindow, type ReplayWindow } from '../replay/claim';
import { Refused, type Principal, type RefusalDetails } from '../verdict';
import { checkBodyHash, checkFormIsReadable } from './body-hash';
import { keysOf, toPrincipal, type Credentials } from './credentials';
import type { OAuth1Settings } from './options';
import { collect, type Collected } from './parameters';
import { cameTwice, parseProtocol, type Protocol } from './protocol';
import { checkSignature, signatureBaseStrings, type BaseString } from './signature';

/** RFC 5849 section 3.2. */
export function oauth1Scheme(
  settings: OAuth1Settings,
  limit: number,
  explain: Explainer | undefined,
): AuthScheme<{ collected: Collected; form: Body | undefined }> {
  return {
    find(context, form) {
      const collected = collect(context.request, context.authorization, form, limit);
      return collected && { collected, form };
    },
    verify: (context, { collected, form }) => verifyOAuth1(context, settings, collected, form, explain),
  };
}

function verifyOAuth1(
  context: Context,
  settings: OAuth1Settings,
  collected: Collected,
  form: Body | undefined,
  explain: Explainer | undefined,
): Awaitable<Principal> {
  context.scheme = 'oauth1';
  const { request } = context;
  const address = parseAddress(request, settings.publicRoots);
  const protocol = parseProtocol(collected, request, settings, address);
  checkFormIsReadable(request, protocol, form);
  checkTimestamp(context, protocol, settings.windowSeconds);
  const bases = signatureBaseStrings(sentMethodOf(request), address, collected.normalized);

  return andThen(settings.findCredentials(protocol, context), (credentials) => {
    // Read at once, so that a wrong record shows before a client depends on it.
    const tolerated = parseTolerated("a consumer's tolerate", credentials.consumer?.tolerate);
    const { repeated } = protocol;
    if (repeated !== undefined && !tolerated.includes('duplicates-once')) throw cameTwice(repeated);

    const signed = { address, bases, protocol, credentials, form };
    if (!holds(context, signed, tolerated)) return refuseSignature(context, signed, explain);

    const principal = toPrincipal(protocol.consumerKey, credentials, settings.impliedScopes);
    const hashKeys = tolerated.includes('body-hash-keyed') ? keysOf(credentials, protocol.method) : undefined;
    const hashed = form ? undefined : checkBodyHash(context, protocol, settings, hashKeys);
    // Only now: a forged request must not be able to use up a nonce.
    const claimed = isPending(hashed)
      ? hashed.then(() => claimNonce(context, protocol, settings))
      : claimNonce(context, protocol, settings);
    return isPending(claimed) ? claimed.then(() => principal) : principal;
  });
}

function holds(
  { request }: Context,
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
  context: Context,
  failure: Failure,
  explain: Explainer | undefined,
): Awaitable<never> {
  const { protocol, form, address } = failure;
  if (protocol.repeated !== undefined) throw cameTwice(protocol.repeated);
  if (form?.fidelity === 'doubtful') throw bodyOutOfReach(form);
  return andThen<RefusalDetails | undefined, never>(explain?.(context, failure), (details) => {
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

// Past this, a count of seconds is in the year 5138.
const LOOKS_LIKE_MILLISECONDS = 1e11;

export function checkTimestamp(context: Context, { timestamp }: Protocol, windowSeconds: number): void {
  if (timestamp === undefined) return;
  const now = context.arrivedAt;
  if (!isInWindow(timestamp, windowSeconds, now)) throw outOfWindow(timestamp, windowSeconds, now);
}

/** RFC 5849 section 3.3: a nonce is unique among requests with the same timestamp, consumer and token. */
export function claimNonce(context: Context, protocol: Protocol, window: ReplayWindow): Awaitable<void> {
  const { consumerKey, token, timestamp, nonce } = protocol;
  if (timestamp === undefined || nonce === undefined) return undefined;
  const id = `${timestamp}:${token.length}:${token}${nonce}`;
  return andThen(claimOnce(context, window, consumerKey, id, timestamp), (outcome) => {
    if (outcome === 'claimed') return;
    if (outcome === 'replayed')
      throw new Refused('nonce_used', 'This nonce was used before. Sign each request anew.');
    if (outcome === 'late') throw outOfWindow(timestamp, window.windowSeconds, window.now());
    throw new Refused(
      'timestamp_refused',
      'The server no longer knows the nonces of this timestamp. Sign the request anew.',
      { cause: FORGOTTEN },
    );
  });
}

function outOfWindow(timestamp: number, windowSeconds: number, now: number): Refused {
  const second = Math.floor(now / 1000);
  const message =
    timestamp > LOOKS_LIKE_MILLISECONDS
      ? 'oauth_timestamp looks like milliseconds. Send seconds.'
      : `oauth_timestamp is more than ${windowSeconds} seconds from the server's clock.`;
  const range = `${Math.ceil(second - windowSeconds)}-${Math.floor(second + windowSeconds)}`;
  return new Refused('timestamp_refused', message, { parameters: { oauth_acceptable_timestamps: range } });
}

/** What the verifier knows when a signature of known credentials does not hold. */
export interface Failure {
  address: Address;
  bases: readonly BaseString[];
  protocol: Protocol;
  credentials: Credentials;
  form: Body | undefined;
}

/** Words the refusal of a signature. Whatever it finds, the request is refused. */
export type Explainer = (context: Context, failure: Failure) => Awaitable<RefusalDetails>;
