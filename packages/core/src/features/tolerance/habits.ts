import { invalid, kindOf, parseChoice } from '../../basics/checks';
import type { Address } from '../../http/address';
import { PERCENT, PLUS, SPACE, UNRESERVED, utf8Bytes } from '../../http/percent';
import type { Keys } from '../../oauth1/signature';
import { hasEscape, type Taken } from './misreadings';

/** Mistakes that leave no name and no value unsigned. */
export const TOLERABLE = [
  'duplicates-once',
  'sorted-as-pairs',
  'default-port-signed',
  'trailing-slash',
  'sub-delims-unencoded',
  'tilde-encoded',
  'lowercase-hex',
  'secret-unencoded',
  'ampersand-missing',
  'plus-kept',
  'encoded-twice',
  'encoded-once',
  'repeats-indexed',
  'brackets-dropped',
  'latin1',
  'body-hash-keyed',
  'empty-unsent',
] as const;

export type TolerableMistake = (typeof TOLERABLE)[number];

export type Tolerated = readonly TolerableMistake[];

const NONE: Tolerated = [];

/** The mistakes that a consumer is forgiven. */
export function parseTolerated(name: string, codes: unknown): Tolerated {
  if (codes == null) return NONE;
  if (!Array.isArray(codes))
    invalid(`${name} is ${kindOf(codes)}. Give a list, such as ['duplicates-once'].`);
  return codes.map((code) => parseChoice(`an item of ${name}`, code, TOLERABLE));
}

// Mistakes of a signer's tools. They show in each of its requests, so all that are listed apply at once.

const ROOT = /^(https?):\/\/([^/]*)(.*)$/s;

export function encoderOf(tolerated: Tolerated): Encoder {
  return encoderWith({
    keepsSubDelims: tolerated.includes('sub-delims-unencoded'),
    encodesTilde: tolerated.includes('tilde-encoded'),
    hasLowerHex: tolerated.includes('lowercase-hex'),
  });
}

/** The URIs of RFC 5849 section 3.4.1.2. */
export function urisUnder(tolerated: Tolerated, { roots, path }: Address): string[] {
  return roots.flatMap(({ url }) => {
    const root = rootUnder(tolerated, url);
    // Only an address without a path is the same resource with and without its slash.
    const isBare = tolerated.includes('trailing-slash') && path === '/' && ROOT.exec(url)?.[3] === '';
    return isBare ? [root + path, root] : [root + path];
  });
}

function rootUnder(tolerated: Tolerated, root: string): string {
  if (!tolerated.includes('default-port-signed')) return root;
  return root.replace(ROOT, (_, scheme: string, host: string, prefix: string) =>
    /:\d+$/.test(host) ? root : `${scheme}://${host}:${scheme === 'https' ? 443 : 80}${prefix}`,
  );
}

/** The key of RFC 5849 section 3.4.2, for each of the consumer's secrets. */
export function signingKeysUnder(tolerated: Tolerated, { secrets, tokenSecret }: Keys): string[] {
  const encoder = encoderOf(tolerated);
  const encode = (secret: string): string =>
    tolerated.includes('secret-unencoded') ? secret : encoder(utf8Bytes(secret));
  const rest = tolerated.includes('ampersand-missing') && tokenSecret === '' ? '' : `&${encode(tokenSecret)}`;
  return secrets.map((secret) => encode(secret) + rest);
}

export type Encoder = (bytes: string) => string;

/** How an encoder departs from RFC 5849 section 3.6. */
export interface Habits {
  keepsSubDelims: boolean;
  encodesTilde: boolean;
  hasLowerHex: boolean;
  /** Only ever to explain a failure. */
  hasSpaceAsPlus?: boolean;
}

const PLAIN = /^[\w.-]*$/;
const TILDE = 0x7e;
const SUB_DELIMS = new Set(Buffer.from("!*'()"));

export function encoderWith({ keepsSubDelims, encodesTilde, hasLowerHex, hasSpaceAsPlus }: Habits): Encoder {
  const hex = hasLowerHex ? '0123456789abcdef' : '0123456789ABCDEF';
  const stays = (byte: number): boolean =>
    UNRESERVED[byte] === 1 ? !(encodesTilde && byte === TILDE) : keepsSubDelims && SUB_DELIMS.has(byte);

  return (bytes) => {
    if (PLAIN.test(bytes)) return bytes;
    const encoded = Buffer.allocUnsafe(bytes.length * 3);
    let length = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes.charCodeAt(at);
      if (stays(byte)) encoded[length++] = byte;
      else if (hasSpaceAsPlus && byte === SPACE) encoded[length++] = PLUS;
      else {
        encoded[length++] = PERCENT;
        encoded[length++] = hex.charCodeAt(byte >> 4);
        encoded[length++] = hex.charCodeAt(byte & 15);
      }
    }
    return encoded.toString('latin1', 0, length);
  };
}

// RFC 5849 section 3.4.1.3.2, as signers with mistakes do it.

type Sortable = Pick<Taken, 'name' | 'value' | 'keepsOrder'>;

export function join(parameters: readonly Sortable[], encode: Encoder, sortsPairs: boolean): string {
  const encoded = parameters.map(({ name, value, keepsOrder }) => ({
    name: encode(name),
    value: encode(value),
    keepsOrder,
  }));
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
