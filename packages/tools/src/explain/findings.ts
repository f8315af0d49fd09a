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

export type CauseCode =
  MistakeCode | 'malformed' | 'body-hash-hex' | 'body-hash-newlines' | 'body-hash-mismatch';

export type Cause = CauseOf<CauseCode>;

/** Something worth knowing that has no bearing on `valid`. */
export interface Note {
  code: 'timestamp-milliseconds' | 'timestamp-out-of-window' | 'token-secret-not-given' | 'input';
  message: string;
}

/** The first place where the client's base string departs from the right one. */
export interface Difference {
  /** The index of the first character that differs, in both. */
  index: number;
  clientBaseString: string;
  message: string;
}

export interface Explanation {
  /** Whether the signature holds, and the body hash if there is one. Age and replay are not judged. */
  valid: boolean;
  /** What the client should have signed. Empty where the request is too malformed to have one. */
  baseString: string;
  /** Empty where the request is valid, and where no known mistake explains it. */
  causes: Cause[];
  summary: string;
  notes: Note[];
  /** Against `clientBaseString`, or else against the base string that the causes lead to. */
  difference?: Difference;
}

const BODY_HASH_FIX = "Send the base64 of the plain hash of the body's bytes.";
const NEWLINES =
  'oauth_body_hash fits this body with other line ends. Unless copying changed them, hash the very bytes that are sent.';

/** What is wrong with `oauth_body_hash`, if anything. */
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

/** A parameter as it stands in the normalized list: encoded once. */
interface Pair {
  name: string;
  value: string;
}

const decode = (text: string): string => percentDecodeBytes(text, false);
const show = (bytes: string): string => quoted(utf8Text(bytes));
const showPair = ({ name, value }: Pair): string => show(`${name}=${value}`);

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

/** Where both hold the same, and the last round of encoding wrote it differently. */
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
