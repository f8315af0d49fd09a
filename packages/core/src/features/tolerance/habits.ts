import { invalid, kindOf, parseChoice } from '../../basics/checks';
import type { Address } from '../../http/address';
import { PERCENT, PLUS, SPACE, UNRESERVED, utf8Bytes } from '../../http/percent';
import { fitsKey, fitsRsaKey, type BaseString, type Keys, type SentSignature } from '../../oauth1/signature';
import type { Encoder } from './joining';

/** The mistakes that can be tolerated. None of them leaves a name or a value unsigned. */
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

/** A signing mistake that can be listed in a consumer's `tolerate`. */
export type TolerableMistake = (typeof TOLERABLE)[number];

/** The mistakes that are tolerated for one consumer. */
export type Tolerated = readonly TolerableMistake[];

/** Validates a list of codes. `name` is the option's name in the error message. */
export function parseTolerated(name: string, codes: unknown): Tolerated {
  if (codes == null) return [];
  if (!Array.isArray(codes))
    invalid(`${name} is ${kindOf(codes)}. Pass a list, such as ['duplicates-once'].`);
  return codes.map((code) => parseChoice(`an item of ${name}`, code, TOLERABLE));
}

// A client makes the mistakes below in every request, so all the listed ones are applied together.

const ROOT = /^(https?):\/\/([^/]*)(.*)$/s;

/** Returns the base string URIs (RFC 5849 section 3.4.1.2) that a client with these mistakes may have signed. */
export function urisUnder(tolerated: Tolerated, { roots, path }: Address): string[] {
  return roots.flatMap(({ url }) => {
    const root = rootUnder(tolerated, url);
    // Only a URL without a path names the same resource with and without a trailing slash.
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

/** Whether a signer makes this mistake. `space-as-plus` is only diagnosed, never tolerated. */
export type Makes = (code: TolerableMistake | 'space-as-plus') => boolean;

/** Whether a signer with these mistakes in its key (RFC 5849 section 3.4.2) gets the signature that was sent. */
export function fitsKeys(makes: Makes, bases: BaseString[], claim: SentSignature, keys: Keys): boolean {
  const { secrets, tokenSecret, publicKey } = keys;
  if (publicKey) return fitsRsaKey(bases, claim, publicKey);
  const encoder = encoderWith(makes);
  const encode = (secret: string): string =>
    makes('secret-unencoded') ? secret : encoder(utf8Bytes(secret));
  const rest = makes('ampersand-missing') && tokenSecret === '' ? '' : `&${encode(tokenSecret)}`;
  return secrets.some((secret) => fitsKey(bases, claim, encode(secret) + rest));
}

const PLAIN = /^[\w.-]*$/;
const TILDE = 0x7e;
const SUB_DELIMS = new Set(Buffer.from("!*'()"));

/** Returns a percent-encoder that departs from RFC 5849 section 3.6 by these mistakes. */
export function encoderWith(makes: Makes): Encoder {
  const [keepsSubDelims, encodesTilde] = [makes('sub-delims-unencoded'), makes('tilde-encoded')];
  const hasSpaceAsPlus = makes('space-as-plus');
  const hex = makes('lowercase-hex') ? '0123456789abcdef' : '0123456789ABCDEF';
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
