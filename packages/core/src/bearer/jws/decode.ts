import type { Refused } from '../../verdict/refused';
import { parseObject } from '../remote/fetch-json';
import type { Claims } from '../token/access-token';
import { invalidToken } from '../token/invalid-token';

/** A JWT that has been read, and that nothing vouches for yet. */
export interface Decoded {
  header: Readonly<Record<string, unknown>>;
  encodedHeader: string;
  algorithm: string;
  claims: Claims;
  /** What the signature covers. */
  signed: string;
  signature: string;
}

const SIGNED = /^[\w-]+\.[\w-]+\.[\w-]*$/;
export const ENCRYPTED = /^[\w-]+(?:\.[\w-]*){4}$/;

// Made once: in a list of validators, each opaque token meets the first.
const NOT_A_JWT = invalidToken('The access token is not a JWT.');
const NO_AUDIENCE = invalidToken(
  'The access token is encrypted. Was it requested without an audience?',
  'The token is a five-part JWE. Auth0 issues those when a client asks for no audience.',
);

// RFC 8725 section 3.7: UTF-8 and nothing else.
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

// An issuer's tokens all begin alike.
let latest: Pick<Decoded, 'header' | 'encodedHeader'> = { header: {}, encodedHeader: '' };

export function decode(token: string): Decoded | Refused {
  if (!SIGNED.test(token)) return ENCRYPTED.test(token) ? NO_AUDIENCE : NOT_A_JWT;
  const first = token.indexOf('.');
  const second = token.indexOf('.', first + 1);
  const encodedHeader = token.slice(0, first);
  if (encodedHeader !== latest.encodedHeader)
    latest = { header: objectOf(encodedHeader) ?? {}, encodedHeader };
  const { header } = latest;
  const claims = objectOf(token.slice(first + 1, second));
  if (!claims || typeof header.alg !== 'string') return NOT_A_JWT;
  const signed = token.slice(0, second);
  return { header, encodedHeader, algorithm: header.alg, claims, signed, signature: token.slice(second + 1) };
}

function objectOf(part: string): Record<string, unknown> | undefined {
  // No base64 has this length. Node's decoder would drop the last character.
  if (part.length % 4 === 1) return undefined;
  try {
    return parseObject(utf8.decode(Buffer.from(part, 'base64url')));
  } catch {
    return undefined;
  }
}
