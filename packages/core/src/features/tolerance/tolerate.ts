import { createHmac } from 'node:crypto';
import { isSameSecret } from '../../basics/constant-time';
import type { Address } from '../../http/address';
import { percentEncode } from '../../http/percent';
import { sentMethodOf, type GuardedRequest } from '../../http/request';
import type { Tolerance } from '../../oauth1/scheme';
import { signingKey, type Keys, type SentSignature } from '../../oauth1/signature';
import { isProtocol, listParameters } from '../parameter-list';
import { encoderWith, fitsKeys, parseTolerated, urisUnder, type Makes, type Tolerated } from './habits';
import { isClearUnencoded, join, type Encoder } from './joining';
import { MISREADINGS, withoutDuplicates, type Misreading, type Taken } from './misreadings';

// Anyone who knows a consumer key can trigger these tries, so they are capped, and more tightly for large requests.
const MOST_TRIES = 32;
const LEAST_TRIES = 4;
const BYTES_OF_ALL_TRIES = 1_000_000;

/** Validates the `tolerate` of a consumer's record. */
export function parseTolerance(tolerate: unknown): Tolerance {
  const tolerated = parseTolerated("a consumer's tolerate", tolerate);
  return {
    allowsRepeats: tolerated.includes('duplicates-once'),
    acceptsSignature: (request, { protocol, address, form }, keys) =>
      tolerated.length > 0 &&
      isTolerated(tolerated, { ...request, body: form?.bytes }, address, protocol, keys),
    acceptsKeyedHash: tolerated.includes('body-hash-keyed') ? isKeyedHash : undefined,
  };
}

/**
 * Whether a signature that failed the normal check matches under the tolerated mistakes. No other code lets such a
 * signature pass. `request` must include its form body.
 */
export function isTolerated(
  tolerated: Tolerated,
  request: GuardedRequest,
  address: Address,
  claim: SentSignature,
  keys: Keys,
): boolean {
  const makes: Makes = (code) => tolerated.some((each) => each === code);
  const encode = encoderWith(makes);
  const method = percentEncode(sentMethodOf(request).toUpperCase());
  const heads = urisUnder(tolerated, address).map((uri) => `${method}&${encode(uri)}&`);
  const size = request.target.length + (request.body?.length ?? 0);
  let triesLeft = Math.min(MOST_TRIES, Math.max(LEAST_TRIES, BYTES_OF_ALL_TRIES / size));

  const tried = new Set<string>();
  for (const joined of joinings(tolerated, request, encode)) {
    if (!tried.has(joined)) {
      tried.add(joined);
      const parameters = Buffer.from(encode(joined), 'latin1');
      const bases = heads.map((head) => ({ head, parameters }));
      if (fitsKeys(makes, bases, claim, keys)) return true;
    }
    if (--triesLeft < 1) break;
  }
  return false;
}

function* joinings(tolerated: Tolerated, request: GuardedRequest, encode: Encoder): Generator<string> {
  const sent = listParameters(request).filter(({ name }) => name !== 'oauth_signature');
  const start = tolerated.includes('duplicates-once') ? withoutDuplicates(sent, isProtocol) : sent;
  const steps = MISREADINGS.filter(([code]) => tolerated.includes(code)).map(([, ways]) => ways);
  const sortsPairs = tolerated.includes('sorted-as-pairs');
  for (const taken of readings(start, steps)) {
    if (tolerated.includes('encoded-once') && isClearUnencoded(taken))
      yield join(taken, (bytes) => bytes, sortsPairs);
    yield join(taken, encode, sortsPairs);
  }
}

/** Yields every combination of at most one variant per step. Combinations with more mistakes come first. */
function* readings(
  parameters: readonly Taken[],
  [ways, ...rest]: readonly (readonly Misreading[])[],
): Generator<readonly Taken[]> {
  if (!ways) {
    yield parameters;
    return;
  }
  for (const misread of ways) {
    const taken = misread(parameters);
    if (taken) yield* readings(taken, rest);
  }
  yield* readings(parameters, rest);
}

/** The HMACs that clients send in place of a body's hash: with the signing key, or with the consumer secret alone. */
export function keyedHashes(body: Buffer, algorithm: string, { secrets, tokenSecret }: Keys): string[] {
  return secrets
    .flatMap((secret) => [signingKey(secret, tokenSecret), `${secret}&`, secret])
    .map((key) => createHmac(algorithm, key).update(body).digest('base64'));
}

function isKeyedHash(sent: string, body: Buffer, algorithm: string, keys: Keys): boolean {
  return keyedHashes(body, algorithm, keys).some((expected) => isSameSecret(expected, sent));
}
