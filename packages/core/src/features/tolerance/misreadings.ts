import { isUtf8 } from 'node:buffer';
import { percentDecodeBytes, utf8Bytes, utf8Text } from '../../http/percent';
import { isProtocol, type Parameter, type SentParameter } from '../parameter-list';

/** A parameter as a signer took it. */
export interface Taken extends SentParameter {
  /** The signer left the values of this name in the order of sending. */
  keepsOrder?: boolean;
}

/**
 * The parameters as a signer with one mistake takes them. It answers nothing where the mistake has nothing to act
 * on, or where another request would be taken in the same way for no better reason.
 */
export type Misreading = (parameters: readonly Taken[]) => readonly Taken[] | undefined;

/** No mistake respells a protocol parameter: a second spelling of a nonce would be a replay. */
function isOwn(parameter: Taken): boolean {
  return parameter.source !== 'header' && !isProtocol(parameter);
}

function isOfQuery(parameter: Taken): boolean {
  return parameter.source === 'query' && !isProtocol(parameter);
}

/** Answers nothing where no parameter is picked. */
function change(
  parameters: readonly Taken[],
  isPicked: (parameter: Taken) => boolean,
  changed: (parameter: Taken) => Partial<Taken>,
): readonly Taken[] | undefined {
  if (!parameters.some(isPicked)) return undefined;
  return parameters.map((each) => (isPicked(each) ? { ...each, ...changed(each) } : each));
}

// Signers that decode a name or a value in another way than the server does.

const ESCAPE = /%[\da-f]{2}/i;
const NOT_ASCII = /[\x80-\xff]/;
const PAST_LATIN1 = /[^\0-\xff]/;

export function hasEscape(text: string): boolean {
  return ESCAPE.test(text);
}

const keepPluses: Misreading = (parameters) =>
  change(
    parameters,
    (each) => isOfQuery(each) && (each.rawName + each.rawValue).includes('+'),
    ({ rawName, rawValue }) => ({
      name: percentDecodeBytes(rawName, false),
      value: percentDecodeBytes(rawValue, false),
    }),
  );

const leaveNamesEncoded: Misreading = (parameters) =>
  change(
    parameters,
    (each) => isOfQuery(each) && hasEscape(each.rawName),
    ({ rawName }) => ({ name: rawName }),
  );

const leaveQueryEncoded: Misreading = (parameters) =>
  parameters.some((each) => isOfQuery(each) && hasEscape(`${each.rawName}=${each.rawValue}`))
    ? change(parameters, isOfQuery, ({ rawName, rawValue }) => ({ name: rawName, value: rawValue }))
    : undefined;

/** Takes each byte of UTF-8 for a character, and encodes that as UTF-8 again. */
const encodeUtf8Twice: Misreading = (parameters) =>
  textsOf(parameters).every(isUtf8Text) ? recode(parameters, utf8Bytes) : undefined;

/** Signs the text in ISO 8859-1. */
const signAsLatin1: Misreading = (parameters) => {
  const signed = textsOf(parameters).map(utf8Text);
  // A character that ISO 8859-1 lacks was not signed, and bytes that are UTF-8 have another text as their meaning.
  const isClear = signed.every((text) => !PAST_LATIN1.test(text) && !isUtf8Text(text));
  return isClear ? recode(parameters, utf8Text) : undefined;
};

/** The names and values that are not ASCII. */
function textsOf(parameters: readonly Taken[]): string[] {
  return parameters
    .filter(isOwn)
    .flatMap(({ name, value }) => [name, value])
    .filter((text) => NOT_ASCII.test(text));
}

function isUtf8Text(bytes: string): boolean {
  return isUtf8(Buffer.from(bytes, 'latin1'));
}

function recode(parameters: readonly Taken[], convert: (bytes: string) => string): ReturnType<Misreading> {
  const isPicked = (each: Taken): boolean => isOwn(each) && NOT_ASCII.test(each.name + each.value);
  return change(parameters, isPicked, ({ name, value }) => ({ name: convert(name), value: convert(value) }));
}

// Signers that keep a list under another name than the one that they send, or as a set.

const INDEX = /\[\d+\]$/;

function stemOf(name: string): string {
  return name.endsWith('[]') ? name.slice(0, -2) : name;
}

/** Signs `tag[]=b&tag[]=a` as `tag=a&tag=b`, or with `keepsOrder` as `tag=b&tag=a`. */
export function dropBrackets(parameters: readonly Taken[], keepsOrder = false): ReturnType<Misreading> {
  const isList = (each: Taken): boolean => isOwn(each) && each.name.endsWith('[]');
  const names = new Set(parameters.map(({ name }) => name));
  // With `tag` beside `tag[]`, a value could be moved from one to the other.
  const isMixed = ({ name }: Taken): boolean => names.has(stemOf(name)) || stemOf(name).endsWith('[]');
  if (parameters.filter(isList).some(isMixed)) return undefined;
  return change(parameters, isList, ({ name }) => ({ name: stemOf(name), keepsOrder }));
}

/** `c=a&c=b` as `c[0]=a&c[1]=b`, and `tag[]=a` as `tag[0]=a`. */
export const indexLists: Misreading = (parameters) => withIndexes(parameters, isOwn, stemOf);

/** In the query alone, and `tag[]=b&tag[]=a` as `tag[][0]=b&tag[][1]=a`. */
export const indexQueryRepeats: Misreading = (parameters) =>
  withIndexes(parameters, isOfQuery, (name) => name);

function withIndexes(
  parameters: readonly Taken[],
  isInReach: (parameter: Taken) => boolean,
  stem: (name: string) => string,
): ReturnType<Misreading> {
  const totals = new Map<string, number>();
  for (const { name } of parameters.filter(isInReach)) totals.set(name, (totals.get(name) ?? 0) + 1);
  const lists = new Set(
    [...totals].filter(([name, total]) => total > 1 || stem(name) !== name).map(([name]) => name),
  );
  const stems = new Set([...lists].map(stem));
  // With `c[2]` or `c[]` beside `c`, a value could be moved from one to the other.
  const isMixed =
    stems.size < lists.size ||
    parameters.some(({ name }) => INDEX.test(name) && stems.has(name.replace(INDEX, '')));
  if (isMixed) return undefined;

  const counts = new Map<string, number>();
  const isListed = (each: Taken): boolean => isInReach(each) && lists.has(each.name);
  return change(parameters, isListed, ({ name }) => {
    const index = counts.get(name) ?? 0;
    counts.set(name, index + 1);
    return { name: `${stem(name)}[${index}]` };
  });
}

/** The names that a client may sign with an empty value and not send. Each means the same empty as absent. */
export const UNSENT = ['oauth_token', 'oauth_version', 'oauth_token and oauth_version'];

/** Adds an item of `UNSENT` with empty values, unless the request has a parameter of that name. */
export function addEmpty(unsent: string): Misreading {
  const names = unsent.split(' and ');
  const added = names.map((name): Taken => ({
    name,
    rawName: name,
    value: '',
    rawValue: '',
    source: 'header',
  }));
  return (all) => (all.some(({ name }) => names.includes(name)) ? undefined : [...all, ...added]);
}

const dropDuplicates: Misreading = (parameters) => {
  const distinct = withoutDuplicates(parameters);
  return distinct.length < parameters.length ? distinct : undefined;
};

export function withoutDuplicates<P extends Parameter>(
  parameters: readonly P[],
  isInReach: (parameter: P) => boolean = () => true,
): P[] {
  const seen = new Set<string>();
  return parameters.filter((each) => {
    // The length keeps ("a", "bc") apart from ("ab", "c").
    const pair = `${each.name.length}:${each.name}${each.value}`;
    return !isInReach(each) || (!seen.has(pair) && seen.add(pair));
  });
}

/** In the order in which a signer makes them. A client makes each of them in some requests and not in others. */
export const MISREADINGS = [
  ['plus-kept', [keepPluses]],
  ['encoded-twice', [leaveNamesEncoded, leaveQueryEncoded]],
  ['latin1', [encodeUtf8Twice, signAsLatin1]],
  ['brackets-dropped', [dropBrackets, (all: readonly Taken[]) => dropBrackets(all, true)]],
  ['repeats-indexed', [indexQueryRepeats, indexLists]],
  ['duplicates-once', [dropDuplicates]],
  ['empty-unsent', UNSENT.map(addEmpty)],
] as const;
