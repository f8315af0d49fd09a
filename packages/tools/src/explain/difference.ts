import { percentDecodeBytes, utf8Bytes, utf8Text } from '@oauth-warden/core/internal/wire';
import { quoted } from '../printable';
import type { Difference } from './explanation';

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
