// Mistakes of a signer's tools. They show in each of its requests, so all that are listed apply at once.
import type { Address } from '../../request/address';
import { utf8Bytes } from '../../request/percent';
import type { Keys } from '../signature/keys';
import type { Tolerated } from './codes';
import { encoderWith, type Encoder } from './encoder';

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
