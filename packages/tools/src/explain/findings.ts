import { hash } from 'node:crypto';
import {
  keyedHashes,
  offerOf,
  unhex,
  type Cause as CauseOf,
  type Keys,
  type MistakeCode,
  type Protocol,
} from '@oauth-warden/core/internal/tools';
import { percentDecodeBytes, toBuffer, utf8Bytes, utf8Text } from '@oauth-warden/core/internal/wire';
import { quoted } from '../wording';

/** The code of a cause that `explain` can report. */
export type CauseCode =
  MistakeCode | 'malformed' | 'body-hash-hex' | 'body-hash-newlines' | 'body-hash-mismatch';

/** One reason why a request is invalid, and who has to fix it. */
export type Cause = CauseOf<CauseCode>;

/** Extra information that does not affect `valid`. */
export interface Note {
  code: 'timestamp-milliseconds' | 'timestamp-out-of-window' | 'token-secret-not-given' | 'input';
  message: string;
}

/** The first difference between the client's base string and the correct one. */
export interface Difference {
  /** The index of the first character that differs. */
  index: number;
  clientBaseString: string;
  message: string;
}

/** The result of `explain`. */
export interface Explanation {
  /** Whether the signature and any body hash are valid. The timestamp and the nonce are not considered. */
  valid: boolean;
  /** The base string that the client should have signed. Empty if the request is too malformed to have one. */
  baseString: string;
  /** Empty if the request is valid, or if no known mistake explains the failure. */
  causes: Cause[];
  /** The result, as a sentence. */
  summary: string;
  /** Extra information that does not affect `valid`. */
  notes: Note[];
  /** Compares with `clientBaseString` if it was passed, and otherwise with the base string that the causes produce. */
  difference?: Difference;
}

const BODY_HASH_FIX = "Send the base64 of the plain hash of the body's bytes.";
const NEWLINES =
  'oauth_body_hash fits this body with other line ends. Unless copying changed them, hash the very bytes that are sent.';

/** Returns the causes of an invalid `oauth_body_hash`. Empty if the hash is valid or absent. */
export function bodyHashCauses(
  given: Uint8Array | string,
  { bodyHash, method }: Protocol,
  keys: Keys,
): Cause[] {
  if (bodyHash === undefined) return [];
  const body = toBuffer(given);
  const sent = bodyHash.replaceAll(' ', '+');
  const algorithms = ['sha1', method.hash];
  const isHashOf = (bytes: Buffer, digest: string | undefined): boolean =>
    algorithms.some((algorithm) => hash(algorithm, bytes, 'base64') === digest);
  if (isHashOf(body, sent)) return [];

  const keyed = algorithms.flatMap((algorithm) => keyedHashes(body, algorithm, keys));
  const unhexed = unhex(sent);
  const isKeyed = keyed.some((digest) => digest === sent || digest === unhexed);
  const isHex = isHashOf(body, unhexed) || keyed.some((digest) => digest === unhexed);

  const cause = (code: CauseCode, message: string): Cause[] => [{ code, side: 'client', message }];
  const hex = isHex ? cause('body-hash-hex', `oauth_body_hash was written in hex. ${BODY_HASH_FIX}`) : [];
  if (isKeyed) {
    const message = `oauth_body_hash is an HMAC of the body, made with the secret. ${BODY_HASH_FIX}`;
    return [...cause('body-hash-keyed', message + offerOf(['body-hash-keyed'], !isHex)), ...hex];
  }
  if (isHex) return hex;
  if (withOtherNewlines(body).some((bytes) => isHashOf(bytes, sent)))
    return cause('body-hash-newlines', NEWLINES);
  const state =
    body.length === 0 ? 'is empty here, and was not when it was hashed' : 'is not what was hashed';
  return cause('body-hash-mismatch', `The body ${state}. ${BODY_HASH_FIX}`);
}

function withOtherNewlines(body: Buffer): Buffer[] {
  const bare = body.toString('latin1').replaceAll('\r\n', '\n').replace(/\n$/, '');
  return [bare, `${bare}\n`]
    .flatMap((text) => [text, text.replaceAll('\n', '\r\n')])
    .map((text) => Buffer.from(text, 'latin1'));
}

/** A parameter of the normalized list, encoded once. */
interface Pair {
  name: string;
  value: string;
}

const decode = (text: string): string => percentDecodeBytes(text, false);
const show = (bytes: string): string => quoted(utf8Text(bytes));
const showPair = ({ name, value }: Pair): string => show(`${name}=${value}`);

/** Describes the first difference between two base strings. Returns `undefined` if they are equal. */
export function firstDifference(baseString: string, clientBaseString: string): Difference | undefined {
  if (baseString === clientBaseString) return undefined;
  let index = 0;
  while (baseString[index] === clientBaseString[index]) index++;
  const message =
    inMeaning(baseString, utf8Bytes(clientBaseString)) ?? inSpelling(baseString, clientBaseString, index);
  return { index, clientBaseString, message };
}

function inMeaning(baseString: string, clientBaseString: string): string | undefined {
  const [method = '', uri = '', parameters = ''] = baseString.split('&');
  const [theirMethod = '', theirUri, ...rest] = clientBaseString.split('&');
  if (theirUri === undefined || rest.length === 0)
    return 'The client\'s base string is not a method, a URL and parameters with "&" between them.';
  if (theirMethod !== method)
    return `The client signed the method ${show(theirMethod)}, not ${show(method)}.`;
  if (decode(theirUri) !== decode(uri))
    return `The client signed the URL ${show(decode(theirUri))}, not ${show(decode(uri))}.`;
  if (theirUri !== uri) return undefined;
  if (rest.length > 1) return 'The client left "&" between the parameters unencoded. It should be %26.';
  return inParameters(pairsOf(parameters), pairsOf(rest.join('')));
}

function inParameters(ours: Pair[], theirs: Pair[]): string | undefined {
  const at = ours.findIndex((pair, index) => !isSame(pair, theirs[index]));
  const our = ours[at];
  const their = theirs[at < 0 ? ours.length : at];
  const isMissing = our && count(our, theirs) < count(our, ours);
  const isExtra = their && count(their, ours) < count(their, theirs);

  if (isMissing && isExtra && our.name === their.name)
    return `The client signed ${show(our.name)} as ${show(their.value)}, not as ${show(our.value)}.`;
  if (isMissing && isExtra && our.value === their.value)
    return `The client signed the name ${show(their.name)}, not ${show(our.name)}.`;
  if (isExtra && (!isMissing || their.name < our.name))
    return `The client signed ${showPair(their)}${count(their, ours) > 0 ? ' once too often' : ', which does not belong in the base string'}.`;
  if (isMissing)
    return `The client did not sign ${showPair(our)}${count(our, theirs) > 0 ? ' as often as it was sent' : ''}.`;
  return our && their && `The client put ${showPair(their)} before ${showPair(our)}, which sorts first.`;
}

/** Describes base strings that have the same content and differ only in the last encoding step. */
function inSpelling(baseString: string, clientBaseString: string, index: number): string {
  const escape = baseString.lastIndexOf('%', index);
  const start = escape >= 0 && index - escape < 3 ? escape : index;
  const unitOf = (text: string): string => quoted(text.slice(start, start + (text[start] === '%' ? 3 : 1)));
  return `At character ${start + 1} the client wrote ${unitOf(clientBaseString)}, not ${unitOf(baseString)}.`;
}

function pairsOf(parameters: string): Pair[] {
  return decode(parameters)
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => {
      const [name = '', ...value] = pair.split('=');
      return { name, value: value.join('=') };
    });
}

function isSame(left: Pair, right: Pair | undefined): boolean {
  return left.name === right?.name && left.value === right.value;
}

function count(pair: Pair, pairs: Pair[]): number {
  return pairs.filter((each) => isSame(pair, each)).length;
}
