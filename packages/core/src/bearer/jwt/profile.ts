import type { Decoded } from '../jws/decode';
import { invalidToken, shown } from '../token/invalid-token';
import { checkKind, notAnAccessToken } from '../token/token-kind';

const ACCESS_TYPE = /^(?:application\/)?at\+jwt$/i;
const GENERAL_TYPE = /^(?:application\/)?(?:jwt|jose|jws|bearer)$/i;
// RFC 9068 section 2.2, less `iss` and `exp`, which each token needs.
const PROFILE_CLAIMS = {
  aud: ['string', 'object'],
  sub: ['string'],
  client_id: ['string'],
  iat: ['number'],
  jti: ['string'],
};

export function checkAlgorithm({ algorithm }: Decoded, accepted: readonly string[]): void {
  if (accepted.includes(algorithm)) return;
  throw invalidToken("The access token's algorithm is not accepted.", `Its alg is ${shown(algorithm)}.`);
}

/** Whether a JWT is an access token at all, and with `strict` one of RFC 9068. */
export function checkProfile(token: Decoded, strict: boolean): void {
  checkNoExtension(token);
  checkIsAccessToken(token);
  checkHasExpiry(token);
  if (strict) checkStrictProfile(token);
}

/** We know none, and `b64` would change what the signature covers. */
export function checkNoExtension({ header: { crit } }: Decoded): void {
  if (crit !== undefined) throw invalidToken('The access token needs a JWS extension that is not supported.');
}

export function checkIsAccessToken({ header: { typ }, claims }: Decoded): void {
  if (typ !== undefined && !fits(ACCESS_TYPE, typ) && !fits(GENERAL_TYPE, typ))
    throw notAnAccessToken(`The typ of its header is ${shown(typ)}.`);
  checkKind(claims);
}

export function checkHasExpiry({ claims }: Decoded): void {
  if (claims.exp == null) throw invalidToken('The access token has no exp.');
}

function checkStrictProfile({ header: { typ }, claims }: Decoded): void {
  if (!fits(ACCESS_TYPE, typ)) throw invalidToken("The access token's typ is not at+jwt (RFC 9068).");
  for (const [name, types] of Object.entries(PROFILE_CLAIMS)) {
    if (claims[name] === null || !types.includes(typeof claims[name]))
      throw invalidToken(`The access token has no ${name} (RFC 9068).`);
  }
}

function fits(pattern: RegExp, typ: unknown): boolean {
  return typeof typ === 'string' && pattern.test(typ);
}
