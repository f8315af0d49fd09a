// Sorts and joins parameters (RFC 5849 section 3.4.1.3.2) as signers with mistakes do.
import { hasEscape, type Taken } from './misreadings';

export type Encoder = (bytes: string) => string;

type Sortable = Pick<Taken, 'name' | 'value' | 'keepsOrder'>;

export function join(parameters: readonly Sortable[], encode: Encoder, sortsPairs: boolean): string {
  const encoded = parameters.map((each) => ({ ...each, name: encode(each.name), value: encode(each.value) }));
  const pairs = encoded.sort(byNameThenValue).map(({ name, value }) => `${name}=${value}`);
  return (sortsPairs ? pairs.sort() : pairs).join('&');
}

function byNameThenValue(left: Sortable, right: Sortable): number {
  if (left.name !== right.name) return left.name < right.name ? -1 : 1;
  return left.keepsOrder || left.value === right.value ? 0 : left.value < right.value ? -1 : 1;
}

/** Whether the pairs, joined without encoding, can be read in one way only. */
export function isClearUnencoded(parameters: readonly Taken[]): boolean {
  // An escape must mean what it means on the wire. Or `a%20b` would be signed just as `a b` rightly is.
  const isClear = (text: string, raw: string): boolean =>
    !text.includes('&') && (text === raw || !hasEscape(text));
  return parameters.every(
    ({ name, rawName, value, rawValue }) =>
      !name.includes('=') && isClear(name, rawName) && isClear(value, rawValue),
  );
}
