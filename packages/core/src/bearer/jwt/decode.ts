import type { Refused } from '../../verdict/refused';
import { parseObject } from '../remote/fetch-json';
import type { Claims } from '../token/claims';
import { invalidToken } from '../token/invalid-token';

/** A JWT that has been read, and that nothing vouches for yet. */
export interface Decoded {
  header: Record<string, unknown>;
  algorithm: string;
  claims: Claims;
  claimsJson: string;
}

const SIGNED = /^([\w-]+)\.([\w-]+)\.[\w-]*$/;
const ENCRYPTED = /^[\w-]+(?:\.[\w-]*){4}$/;

// Made once: in a list of validators, each opaque token meets the first.
const NOT_A_JWT = invalidToken('The access token is not a JWT.');
const NO_AUDIENCE = invalidToken(
  'The access token is encrypted. Was it requested without an audience?',
  'The token is a five-part JWE. Auth0 issues those when a client asks for no audience.',
);

// RFC 8725 section 3.7: UTF-8 and nothing else.
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function decode(token: string): Decoded | Refused {
  const [, encodedHeader, encodedClaims] = SIGNED.exec(token) ?? [];
  if (encodedHeader === undefined || encodedClaims === undefined)
    return ENCRYPTED.test(token) ? NO_AUDIENCE : NOT_A_JWT;
  const header = parseObject(textOf(encodedHeader));
  const claimsJson = textOf(encodedClaims);
  const claims = parseObject(claimsJson);
  return claims && typeof header?.alg === 'string'
    ? { header, algorithm: header.alg, claims, claimsJson }
    : NOT_A_JWT;
}

function textOf(part: string): string {
  try {
    return utf8.decode(Buffer.from(part, 'base64url'));
  } catch {
    return '';
  }
}
