import { createHmac, hash } from 'node:crypto';
import type { LRUCache } from 'lru-cache';
import { andThen, type Awaitable } from '../basics/awaitable';
import { boundedCache, digestOf } from '../basics/cache';
import { checkKeys, invalid, isObject, parseChoice, parseSeconds, parseTexts } from '../basics/checks';
import { isSameSecret } from '../basics/constant-time';
import { parseHttpUrl } from '../basics/urls';
import { keyOfJwk, thumbprintOf, weightOfKey, type SigningKey } from '../bearer/jwk';
import { decode, SIGNING_ALGORITHMS, type Decoded } from '../bearer/jws';
import { invalidToken } from '../bearer/refusals';
import type { Context } from '../context';
import { parseAddress, type Address, type PublicRoots } from '../http/address';
import { percentDecodeBytes, percentEncodeBytes } from '../http/percent';
import { headerText, pastLimit, sentMethodOf, type GuardedRequest } from '../http/request';
import { claimOnce, FORGOTTEN, isInWindow, type ReplayStore, type ReplayWindow } from '../replay/claim';
import { Refused, type Principal } from '../verdict';

/** The long form of the `dpop` option (RFC 9449). */
export interface DpopOptions {
  /** `'allowed'` accepts DPoP-bound tokens and plain bearer tokens. `'required'` accepts only the former. */
  mode: 'allowed' | 'required';
  /** How many seconds a proof's `iat` may differ from the server's clock, in either direction. Default: 300. */
  windowSeconds?: number | undefined;
  /**
   * Turns server nonces on. At least 32 characters, and the same on every server. In a list, the first secret signs.
   */
  nonceSecret?: string | readonly string[] | undefined;
}

/** The guard's settings that DPoP uses. */
export interface DpopContext {
  replayStore: ReplayStore;
  publicRoots: PublicRoots | undefined;
  now: () => number;
}

export interface DpopSettings extends DpopContext, ReplayWindow {
  required: boolean;
  proofBytes: number;
  /** Empty if server nonces are off. */
  nonceSecrets: readonly string[];
  keys: ProofKeys;
}

export function parseDpopSettings(
  option: DpopOptions['mode'] | DpopOptions | undefined,
  { replayStore, publicRoots, now }: DpopContext,
  proofBytes: number,
): DpopSettings | undefined {
  if (option === undefined) return undefined;
  const options: Record<string, unknown> = isObject(option) ? option : { mode: option };
  checkKeys('dpop', options, ['mode', 'windowSeconds', 'nonceSecret']);
  const { mode, windowSeconds, nonceSecret } = options;
  const nonceSecrets =
    nonceSecret === undefined ? [] : parseTexts('dpop.nonceSecret', nonceSecret, 'process.env.DPOP_SECRET');
  if (nonceSecrets.some((secret) => secret.length < 32)) {
    invalid('dpop.nonceSecret is shorter than 32 characters. Make one with: openssl rand -hex 32');
  }
  return {
    replayStore,
    publicRoots,
    now,
    proofBytes,
    required:
      parseChoice(isObject(option) ? 'dpop.mode' : 'dpop', mode, ['allowed', 'required']) === 'required',
    windowSeconds: parseSeconds('dpop.windowSeconds', windowSeconds, 300, { least: 1 }),
    nonceSecrets,
    keys: proofKeys(),
  };
}

/** Checks a DPoP proof as RFC 9449 section 4.3 requires. */
export function checkProof(
  context: Context,
  settings: DpopSettings,
  token: string,
  thumbprint: string,
  principal: Principal,
): Awaitable<void> {
  const { request, arrivedAt } = context;
  const { windowSeconds } = settings;
  const proof = proofOf(request, settings.proofBytes);
  const { jti, htm, htu, iat, ath, nonce } = parseProof(proof, thumbprint, settings.keys);
  const timestamp = Math.floor(iat);

  if (htm !== sentMethodOf(request)) throw invalidProof("The DPoP proof's htm is not the request's method.");
  if (!isProofFor(htu, parseAddress(request, settings.publicRoots)))
    throw invalidProof("The DPoP proof's htu is not the request's URL.");
  if (ath !== hash('sha256', token, 'base64url'))
    throw invalidProof("The DPoP proof's ath is not the hash of the access token.");
  if (!isInWindow(timestamp, windowSeconds, arrivedAt)) {
    throw invalidProof(`The DPoP proof's iat is more than ${windowSeconds} seconds from the server's clock.`);
  }
  checkServerNonce(context, settings.nonceSecrets, nonce, arrivedAt);

  // The jti is claimed last, so that a forged proof cannot use it up.
  const claim = claimOnce(context, settings, ownerOf(principal), `dpop:${thumbprint}:${jti}`, timestamp);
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

/** The owner is the consumer and not the DPoP key, because a client can make any number of keys. */
function ownerOf({ issuer = '', consumer }: Principal): string {
  return `dpop ${issuer} ${consumer?.key ?? ''}`;
}

/**
 * Follows RFC 9449 section 4.3, step 9. Dot segments are resolved in `htu` but never in the request, because a router
 * would send `/admin/../photos` to a different handler than `/photos`.
 */
function isProofFor(htu: string, { roots, path }: Address): boolean {
  const claimed = htu.replace(/[?#].*/s, '');
  if (roots.some((root) => root.url + path === claimed)) return true;
  const url = parseHttpUrl(claimed);
  if (!url) return false;
  const normalized = withPlainEscapes(url.origin + url.pathname);
  return roots.some((root) => withPlainEscapes(root.url + path) === normalized);
}

/** Normalizes percent-escapes (RFC 3986 sections 6.2.2.1 and 6.2.2.2). */
function withPlainEscapes(url: string): string {
  return url.replace(/%[\da-f]{2}/gi, (escape) => percentEncodeBytes(percentDecodeBytes(escape, false)));
}

const PERIOD_MS = 120_000;

/** A nonce depends only on the time and a secret, so servers agree on it without sharing state. */
function nonceFor(secret: string, period: number): string {
  return createHmac('sha256', secret).update(`dpop-nonce:${period}`).digest('base64url');
}

/** Follows RFC 9449 section 9. The previous and next periods pass too, to allow for slow requests and clock skew. */
function checkServerNonce(context: Context, secrets: readonly string[], nonce: unknown, now: number): void {
  const [signing] = secrets;
  if (signing === undefined) return;
  const period = Math.floor(now / PERIOD_MS);
  const current = nonceFor(signing, period);
  const given = typeof nonce === 'string' ? nonce : '';
  if (isSameSecret(current, given)) return;

  context.addResponseHeader('dpop-nonce', current);
  context.addResponseHeader('cache-control', 'no-store');
  const periods = [period - 1, period, period + 1];
  if (secrets.some((secret) => periods.some((each) => isSameSecret(nonceFor(secret, each), given)))) return;
  throw new Refused('use_dpop_nonce', 'The DPoP proof needs the nonce from the DPoP-Nonce header.');
}

interface ProofClaims {
  jti: string;
  htm: string;
  htu: string;
  iat: number;
  ath?: unknown;
  nonce?: unknown;
}

const NOT_SIGNED = "The DPoP proof's signature is not valid.";
const PRIVATE_FIELDS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k', 'priv'];

/**
 * Parsed keys by thumbprint and header. A client signs many proofs with one key, and parsing it costs as much as
 * verifying.
 */
type ProofKeys = LRUCache<string, SigningKey>;

function proofKeys(): ProofKeys {
  return boundedCache(1000, weightOfKey);
}

function invalidProof(message: string, cause?: string): Refused {
  return new Refused('invalid_dpop_proof', message, { reason: 'binding', cause });
}

/**
 * Checks the proof's form and signature (RFC 9449 section 4.3, steps 2 to 7), and that the token is bound to its key.
 */
function parseProof(proof: string, boundThumbprint: string, keys: ProofKeys): ProofClaims {
  const decoded = decode(proof);
  if (!decoded || decoded.isPadded) throw invalidProof('The DPoP proof is not one JWT.');
  const name = digestOf(`${boundThumbprint} ${decoded.encodedHeader}`);
  const known = keys.get(name);
  const key = known ?? parseProofKey(decoded, boundThumbprint);
  if (!key.hasSigned(decoded)) throw invalidProof(NOT_SIGNED);
  if (!known) keys.set(name, key);

  const { claims } = decoded;
  const { jti, htm, htu, iat, ath, nonce } = claims;
  if (
    typeof jti !== 'string' ||
    jti === '' ||
    typeof htm !== 'string' ||
    typeof htu !== 'string' ||
    typeof iat !== 'number'
  ) {
    throw invalidProof('The DPoP proof needs jti, htm, htu and iat.');
  }
  return { jti, htm, htu, iat, ath, nonce };
}

/** Validates the proof's header and returns its key. */
function parseProofKey({ header, algorithm }: Decoded, boundThumbprint: string): SigningKey {
  const { typ, crit } = header;
  if (typeof typ !== 'string' || !/^(?:application\/)?dpop\+jwt$/i.test(typ))
    throw invalidProof("The DPoP proof's typ is not dpop+jwt.");
  if (!SIGNING_ALGORITHMS.includes(algorithm))
    throw invalidProof("The DPoP proof's alg is not one that is taken.");
  if (crit !== undefined) throw invalidProof('The DPoP proof needs a JWS extension that is not supported.');

  const jwk = isObject(header.jwk) ? header.jwk : {};
  const thumbprint = thumbprintOf(jwk);
  if (thumbprint === undefined) throw invalidProof("The DPoP proof's jwk is no key.");
  if (PRIVATE_FIELDS.some((member) => member in jwk))
    throw invalidProof("The DPoP proof's jwk holds a private key.");
  // This comes before the signature, so that an attacker cannot choose the key that we compute with.
  if (thumbprint !== boundThumbprint)
    throw invalidToken('binding', 'The access token is bound to another DPoP key.');

  // Only the fields that the thumbprint covers are used. Another field, such as x5c, could bring in a different key.
  const { kty, crv, x, y, n, e } = jwk;
  const key = keyOfJwk(kty === 'RSA' ? { kty, n, e } : { kty, crv, x, y });
  if (typeof key === 'string' || !key.algorithms.includes(algorithm)) throw invalidProof(NOT_SIGNED);
  return key;
}
