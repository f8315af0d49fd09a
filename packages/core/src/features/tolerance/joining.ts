// Sorts and joins parameters (RFC 5849 section 3.4.1.3.2) as signers with mistakes do.
import { hasEscape, type Taken } from './misreadings';

/** Percent-encodes a string that holds one byte per character. */
export type Encoder = (bytes: string) => string;

type Sortable = Pick<Taken, 'name' | 'value' | 'keepsOrder'>;

/** Encodes, sorts and joins parameters. With `sortsPairs`, whole `name=value` strings are sorted. */
export function join(parameters: readonly Sortable[], encode: Encoder, sortsPairs: boolean): string {
  const encoded = parameters.map((each) => ({ ...each, name: encode(each.name), value: encode(each.value) }));
  const pairs = encoded.sort(byNameThenValue).map(({ name, value }) => `${name}=${value}`);
  return (sortsPairs ? pairs.sort() : pairs).join('&');
}

function byNameThenValue(left: Sortable, right: Sortable): number {
  if (left.name !== right.name) return left.name < right.name ? -1 : 1;
  return left.keepsOrder || left.value === right.value ? 0 : left.value < right.value ? -1 : 1;
}

/** Whether the pairs are unambiguous when they are joined without encoding. */
export function isClearUnencoded(parameters: readonly Taken[]): boolean {
  // Decoded text must not look like an escape. Otherwise the text `a%20b` would have the correct signature of `a b`.
  const isClear = (text: string, raw: string): boolean =>
    !text.includes('&') && (text === raw || !hasEscape(text));
  return parameters.every(
    ({ name, rawName, value, rawValue }) =>
      !name.includes('=') && isClear(name, rawName) && isClear(value, rawValue),
  );
}
