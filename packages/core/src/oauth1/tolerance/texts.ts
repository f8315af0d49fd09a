// Signers that decode a name or a value in another way than the server does.
import { isUtf8 } from 'node:buffer';
import { percentDecodeBytes, utf8Bytes, utf8Text } from '../../request/percent';
import { change, isOfQuery, isOwn, type Misreading, type Taken } from './misreading';

const ESCAPE = /%[\da-f]{2}/i;
const NOT_ASCII = /[\x80-\xff]/;
const PAST_LATIN1 = /[^\0-\xff]/;

export function hasEscape(text: string): boolean {
  return ESCAPE.test(text);
}

export const keepPluses: Misreading = (parameters) =>
  change(
    parameters,
    (each) => isOfQuery(each) && (each.rawName + each.rawValue).includes('+'),
    ({ rawName, rawValue }) => ({
      name: percentDecodeBytes(rawName, false),
      value: percentDecodeBytes(rawValue, false),
    }),
  );

export const leaveNamesEncoded: Misreading = (parameters) =>
  change(
    parameters,
    (each) => isOfQuery(each) && hasEscape(each.rawName),
    ({ rawName }) => ({ name: rawName }),
  );

export const leaveQueryEncoded: Misreading = (parameters) =>
  parameters.some((each) => isOfQuery(each) && hasEscape(`${each.rawName}=${each.rawValue}`))
    ? change(parameters, isOfQuery, ({ rawName, rawValue }) => ({ name: rawName, value: rawValue }))
    : undefined;

/** Takes each byte of UTF-8 for a character, and encodes that as UTF-8 again. */
export const encodeUtf8Twice: Misreading = (parameters) =>
  textsOf(parameters).every(isUtf8Text) ? recode(parameters, utf8Bytes) : undefined;

/** Signs the text in ISO 8859-1. */
export const signAsLatin1: Misreading = (parameters) => {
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
  return change(
    parameters,
    (each) => isOwn(each) && NOT_ASCII.test(each.name + each.value),
    ({ name, value }) => ({ name: convert(name), value: convert(value) }),
  );
}
