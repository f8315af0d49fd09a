import { isUtf8 } from 'node:buffer';
import { percentDecodeBytes, utf8Bytes, utf8Text } from '../../http/percent';
import { isProtocol, type Parameter, type SentParameter } from '../parameter-list';

/** A parameter as the signer read it. */
export interface Taken extends SentParameter {
  /** Set if the signer kept this name's values in the order in which they were sent. */
  keepsOrder?: boolean;
}

/**
 * Returns the parameters as a signer with one mistake reads them. Returns `undefined` if the mistake does not apply,
 * or if the result would be ambiguous.
 */
export type Misreading = (parameters: readonly Taken[]) => readonly Taken[] | undefined;

/** Protocol parameters are never respelled, because a second spelling of a nonce would allow a replay. */
function isOwn(parameter: Taken): boolean {
  return parameter.source !== 'header' && !isProtocol(parameter);
}

function isOfQuery(parameter: Taken): boolean {
  return parameter.source === 'query' && !isProtocol(parameter);
}

/** Changes the picked parameters. Returns `undefined` if none is picked. */
function change(
  parameters: readonly Taken[],
  isPicked: (parameter: Taken) => boolean,
  changed: (parameter: Taken) => Partial<Taken>,
): readonly Taken[] | undefined {
  if (!parameters.some(isPicked)) return undefined;
  return parameters.map((each) => (isPicked(each) ? { ...each, ...changed(each) } : each));
}

// The next mistakes decode a name or a value differently from the server.

const ESCAPE = /%[\da-f]{2}/i;
const NOT_ASCII = /[\x80-\xff]/;
const PAST_LATIN1 = /[^\0-\xff]/;

/** Whether the text contains a percent-escape. */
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

/** Treats each UTF-8 byte as a character, and encodes the result as UTF-8 again. */
const encodeUtf8Twice: Misreading = (parameters) =>
  textsOf(parameters).every(isUtf8Text) ? recode(parameters, utf8Bytes) : undefined;

/** Signs the text in ISO 8859-1. */
const signAsLatin1: Misreading = (parameters) => {
  const signed = textsOf(parameters).map(utf8Text);
  // A character outside ISO 8859-1 would be unsigned, and bytes that are valid UTF-8 could stand for another text.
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

// The next mistakes sign a list under a different name, or treat it as a set.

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

/** Signs `c=a&c=b` as `c[0]=a&c[1]=b`, and `tag[]=a` as `tag[0]=a`. */
export const indexLists: Misreading = (parameters) => withIndexes(parameters, isOwn, stemOf);

/** Indexes only the query, and signs `tag[]=b&tag[]=a` as `tag[][0]=b&tag[][1]=a`. */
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

/** Removes repeats of the same name and value, among the parameters that `isInReach` selects. */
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

/**
 * The variants of each mistake, in the order in which a signer applies them. Each affects only some of a client's
 * requests.
 */
export const MISREADINGS = [
  ['plus-kept', [keepPluses]],
  ['encoded-twice', [leaveNamesEncoded, leaveQueryEncoded]],
  ['latin1', [encodeUtf8Twice, signAsLatin1]],
  ['brackets-dropped', [dropBrackets, (all: readonly Taken[]) => dropBrackets(all, true)]],
  ['repeats-indexed', [indexQueryRepeats, indexLists]],
  ['duplicates-once', [dropDuplicates]],
  ['empty-unsent', UNSENT.map(addEmpty)],
] as const;
