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
export function checkProfile({ header: { typ, crit }, claims }: Decoded, strict: boolean): void {
  // We know no extension, and `b64` would change what the signature covers.
  if (crit !== undefined) throw invalidToken('The access token needs a JWS extension that is not supported.');
  const isTyped = typeof typ === 'string' && ACCESS_TYPE.test(typ);
  if (!isTyped && typ !== undefined && !(typeof typ === 'string' && GENERAL_TYPE.test(typ))) {
    throw notAnAccessToken(`The typ of its header is ${shown(typ)}.`);
  }
  checkKind(claims);
  if (claims.exp == null) throw invalidToken('The access token has no exp.');
  if (!strict) return;

  if (!isTyped) throw invalidToken("The access token's typ is not at+jwt (RFC 9068).");
  for (const [name, types] of Object.entries(PROFILE_CLAIMS)) {
    if (claims[name] === null || !types.includes(typeof claims[name]))
      throw invalidToken(`The access token has no ${name} (RFC 9068).`);
  }
}
