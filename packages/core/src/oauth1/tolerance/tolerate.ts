import type { Address } from '../../request/address';
import { percentEncode } from '../../request/percent';
import { sentMethodOf, type GuardedRequest } from '../../request/request';
import { listParameters } from '../protocol/parameters';
import { fitsKey, fitsRsaKey, type Claim } from '../signature/fits';
import type { Keys } from '../signature/keys';
import type { TolerableMistake, Tolerated } from './codes';
import { encoderOf, signingKeysUnder, urisUnder } from './habits';
import { isClearUnencoded, join } from './joining';
import {
  dropBrackets,
  dropBracketsInOrder,
  dropDuplicates,
  indexLists,
  indexQueryRepeats,
  withoutProtocolDuplicates,
} from './lists';
import type { Misreading, Taken } from './misreading';
import { encodeUtf8Twice, keepPluses, leaveNamesEncoded, leaveQueryEncoded, signAsLatin1 } from './texts';

/** In the order in which a signer makes them. A client makes each of them in some requests and not in others. */
const MISREADINGS: readonly (readonly [TolerableMistake, readonly Misreading[]])[] = [
  ['plus-kept', [keepPluses]],
  ['encoded-twice', [leaveNamesEncoded, leaveQueryEncoded]],
  ['latin1', [encodeUtf8Twice, signAsLatin1]],
  ['brackets-dropped', [dropBrackets, dropBracketsInOrder]],
  ['repeats-indexed', [indexQueryRepeats, indexLists]],
  ['duplicates-once', [dropDuplicates]],
];

// Anyone who knows the consumer's key can make us try, so the tries are few, and fewer for a large request.
const MOST_TRIES = 32;
const LEAST_TRIES = 4;
const BYTES_OF_ALL_TRIES = 1_000_000;

/** The only way in which a signature that failed can still pass. `request` must hold its form. */
export function isTolerated(
  tolerated: Tolerated,
  request: GuardedRequest,
  address: Address,
  claim: Claim,
  keys: Keys,
): boolean {
  const encode = encoderOf(tolerated);
  const method = percentEncode(sentMethodOf(request).toUpperCase());
  const heads = urisUnder(tolerated, address).map((uri) => `${method}&${encode(uri)}&`);
  const signingKeys = signingKeysUnder(tolerated, keys);
  const size = request.target.length + (request.body?.length ?? 0);
  let triesLeft = Math.min(MOST_TRIES, Math.max(LEAST_TRIES, BYTES_OF_ALL_TRIES / size));

  const tried = new Set<string>();
  for (const joined of joinings(tolerated, request)) {
    if (!tried.has(joined)) {
      tried.add(joined);
      const parameters = Buffer.from(encode(joined), 'latin1');
      const bases = heads.map((head) => ({ head, parameters }));
      const { publicKey } = keys;
      if (
        publicKey
          ? fitsRsaKey(bases, claim, publicKey)
          : signingKeys.some((key) => fitsKey(bases, claim, key))
      )
        return true;
    }
    if (--triesLeft < 1) break;
  }
  return false;
}

function* joinings(tolerated: Tolerated, request: GuardedRequest): Generator<string> {
  const sent = listParameters(request).filter(({ name }) => name !== 'oauth_signature');
  const start = tolerated.includes('duplicates-once') ? withoutProtocolDuplicates(sent) : sent;
  const steps = MISREADINGS.filter(([code]) => tolerated.includes(code)).map(([, ways]) => ways);
  const sortsPairs = tolerated.includes('sorted-as-pairs');
  for (const taken of readings(start, steps)) {
    if (tolerated.includes('encoded-once') && isClearUnencoded(taken))
      yield join(taken, (bytes) => bytes, sortsPairs);
    yield join(taken, encoderOf(tolerated), sortsPairs);
  }
}

/** Each choice of one way, or none, from each step. Those with more mistakes come first. */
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
