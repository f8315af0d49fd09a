import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import type { ImpliedScopes } from '../basics/scopes';
import type { AuthScheme, Context } from '../context';
import { parseAddress, type Address, type PublicRoots } from '../http/address';
import { bodyOutOfReach, type Body } from '../http/body';
import { decodeParameter, type RawParameter } from '../http/parameters';
import { percentEncodeBytes } from '../http/percent';
import { sentMethodOf, type GuardedRequest } from '../http/request';
import { claimOnce, FORGOTTEN, isInWindow, type ReplayWindow } from '../replay/claim';
import { Refused, type Principal, type RefusalDetails } from '../verdict';
import { checkBodyHash, checkFormIsReadable, type BodyHashSettings } from './body-hash';
import { keysOf, toPrincipal, type Credentials, type FindCredentials } from './credentials';
import {
  cameTwice,
  checkPlaintextUsesTls,
  findParameters,
  parseProtocol,
  type Protocol,
  type ProtocolSettings,
} from './protocol';
import { signatureBaseStrings, signatureMatches, type Keys } from './signature';

export interface OAuth1Settings extends ProtocolSettings, BodyHashSettings, ReplayWindow {
  maxParameters: number;
  publicRoots: PublicRoots | undefined;
  impliedScopes: ImpliedScopes;
  findCredentials: FindCredentials;
  /** Called only for a consumer whose record has `tolerate`. */
  parseTolerance: (tolerate: unknown) => Tolerance;
  /** Adds a diagnosis to the refusal of a signature, with `detail: 'debug'`. It cannot let a request in. */
  explain: ((context: Context, signed: SignedRequest, keys: Keys) => Awaitable<RefusalDetails>) | undefined;
}

/** A well-formed OAuth 1 request whose signature has not been checked yet. */
export interface SignedRequest {
  protocol: Protocol;
  address: Address;
  form: Body | undefined;
}

/** The signing mistakes that one consumer is allowed to make. */
export interface Tolerance {
  allowsRepeats: boolean;
  acceptsSignature: (request: GuardedRequest, signed: SignedRequest, keys: Keys) => boolean;
  /** Set if the consumer may send an HMAC in place of the body's hash. */
  acceptsKeyedHash: ((sent: string, body: Buffer, algorithm: string, keys: Keys) => boolean) | undefined;
}

interface SentParameters {
  parameters: readonly RawParameter[];
  form: Body | undefined;
}

/** OAuth 1.0a (RFC 5849 section 3.2). */
export function oauth1Scheme(settings: OAuth1Settings): AuthScheme<SentParameters> {
  function find(context: Context, form: Body | undefined): SentParameters | undefined {
    const parameters = findParameters(
      context.authorization,
      context.request.target,
      form,
      settings.maxParameters,
    );
    return parameters && { parameters, form };
  }

  /** The checks that need no lookup come first, so that a malformed or stale request never reaches the database. */
  function verify(context: Context, { parameters, form }: SentParameters): Awaitable<Principal> {
    context.scheme = 'oauth1';
    const { request } = context;
    const address = parseAddress(request, settings.publicRoots);
    const protocol = parseProtocol(parameters, settings);
    checkPlaintextUsesTls(protocol, request, address);
    checkFormIsReadable(request, protocol, form);
    if (context.purpose !== 'recheck') checkTimestamp(protocol, settings, context);

    const signed = { protocol, address, form };
    const credentials = settings.findCredentials(protocol, context);
    if (isPending(credentials)) return credentials.then((found) => verifyWith(found, signed, context));
    return verifyWith(credentials, signed, context);
  }

  function verifyWith(
    credentials: Credentials,
    signed: SignedRequest,
    context: Context,
  ): Awaitable<Principal> {
    const { protocol, form } = signed;
    const tolerate = credentials.consumer?.tolerate;
    const tolerance = tolerate == null ? undefined : settings.parseTolerance(tolerate);
    if (protocol.repeated !== undefined && !tolerance?.allowsRepeats) throw cameTwice(protocol.repeated);

    const keys = keysOf(credentials, protocol.method);
    const bases = signatureBaseStrings(sentMethodOf(context.request), signed.address, protocol.signed);
    const matches = signatureMatches(bases, protocol, keys);
    checkAreKnown(credentials, protocol, { hasKey: matches !== undefined });
    const isExact = matches === true && protocol.repeated === undefined;
    if (!isExact && !tolerance?.acceptsSignature(context.request, signed, keys))
      return refuseSignature(signed, keys, context);

    const principal = toPrincipal(protocol.consumerKey, credentials, settings.impliedScopes);
    // The timestamp, the body and the nonce of a stream's request were checked when the stream opened.
    if (context.purpose === 'recheck') return principal;
    const hashed = form
      ? undefined
      : checkBodyHash(protocol, settings, context, { keys, accepts: tolerance?.acceptsKeyedHash });
    // The nonce is claimed last, so that a forged request cannot use it up.
    const claimed = isPending(hashed)
      ? hashed.then(() => claimNonce(protocol, settings, context))
      : claimNonce(protocol, settings, context);
    return isPending(claimed) ? claimed.then(() => principal) : principal;
  }

  function refuseSignature(signed: SignedRequest, keys: Keys, context: Context): Awaitable<never> {
    const { protocol, form, address } = signed;
    if (protocol.repeated !== undefined) throw cameTwice(protocol.repeated);
    // The form was rebuilt from a parser's result, so the mismatch may be ours and not the client's.
    if (form?.fidelity === 'doubtful') throw bodyOutOfReach(form);
    if (!settings.explain) throw signatureInvalid(address, {});
    return andThen(settings.explain(context, signed, keys), (diagnosis) => {
      throw signatureInvalid(address, diagnosis);
    });
  }

  return { find, verify, secretsOf };
}

function secretsOf({ parameters }: SentParameters): string[] {
  return parameters
    .filter(({ rawName, source }) => /^oauth_(?:token|signature)$/.test(decodeParameter(rawName, source)))
    .map(({ rawValue, source }) => decodeParameter(rawValue, source));
}

function checkAreKnown(
  { consumer, token, cause }: Credentials,
  protocol: Protocol,
  { hasKey }: { hasKey: boolean },
): void {
  const { kind, name } = protocol.method;
  if (!consumer) throw new Refused('consumer_key_unknown', 'The consumer key is not known.', { cause });
  if (!hasKey) {
    throw new Refused('signature_method_rejected', `This consumer has no key for ${name}.`, {
      cause: `The result of oauth1.findConsumer has no ${kind === 'rsa' ? 'publicKey' : 'secret'}. For an unknown key, return null.`,
    });
  }
  if (protocol.token !== '' && !token)
    throw new Refused('token_rejected', 'The token is not known, or was issued to another consumer.');
}

/** The cause leaves out the query, which may hold a token, and escapes the path, which goes into a log. */
function signatureInvalid({ roots, path }: Address, { debug, cause }: RefusalDetails): Refused {
  const safePath = path.slice(0, 500).replace(/[^\x21-\x7e]/g, percentEncodeBytes);
  const checked = `The URL that was checked is ${roots.map(({ url }) => url + safePath).join(' or ')}`;
  return new Refused('signature_invalid', 'The signature does not fit the request and the credentials.', {
    debug,
    cause: cause ? `${cause} ${checked}` : checked,
  });
}

function checkTimestamp({ timestamp }: Protocol, { windowSeconds }: ReplayWindow, context: Context): void {
  if (timestamp === undefined) return;
  const now = context.arrivedAt;
  if (!isInWindow(timestamp, windowSeconds, now)) throw outOfWindow(timestamp, windowSeconds, now);
}

/** A nonce is unique among requests with the same timestamp, consumer and token (RFC 5849 section 3.3). */
function claimNonce(protocol: Protocol, window: ReplayWindow, context: Context): Awaitable<void> {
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

// As seconds, a larger timestamp would be after the year 5138.
const LOOKS_LIKE_MILLISECONDS = 1e11;

function outOfWindow(timestamp: number, windowSeconds: number, now: number): Refused {
  const second = Math.floor(now / 1000);
  const message =
    timestamp > LOOKS_LIKE_MILLISECONDS
      ? 'oauth_timestamp looks like milliseconds. Send seconds.'
      : `oauth_timestamp is more than ${windowSeconds} seconds from the server's clock.`;
  const range = `${Math.ceil(second - windowSeconds)}-${Math.floor(second + windowSeconds)}`;
  return new Refused('timestamp_refused', message, { parameters: { oauth_acceptable_timestamps: range } });
}
