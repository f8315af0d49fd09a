// What a JWT must be to count as an access token. Each check is one function, so that `explain` can run it alone.
import type { Awaitable } from '../basics/awaitable';
import { unmetClaim, type WantedClaims } from '../basics/claim-matching';
import type { Context } from '../context';
import {
  checkAudience,
  checkClient,
  checkKind,
  notAnAccessToken,
  signOfIdToken,
  type Claims,
  type ClaimSettings,
} from './claims';
import type { Issuers } from './issuers';
import type { KeySource } from './jwks';
import { decode, type Decoded, type JwsHeader } from './jws';
import { forLog, invalidToken, offerOfAllowance, type JwtAllowance } from './refusals';

export interface JwtSettings extends ClaimSettings {
  issuers: Issuers;
  algorithms: readonly string[];
  /** Set with `findKey`. It replaces the issuer's keys. */
  findKeys:
    | ((text: string, token: Pick<Decoded, 'header' | 'claims'>, context: Context) => Awaitable<KeySource>)
    | undefined;
  requiredClaims: WantedClaims | undefined;
  strict: boolean;
  warnOfMilliseconds: (message: string) => void;
  maxCachedTokens: number;
  tolerated: readonly JwtAllowance[];
}

export type JwtCheck = (token: Decoded, settings: JwtSettings) => void;

const ENCRYPTED = /^[\w-]+(?:\.[\w-]*){4}$/;
const ACCESS_TYPE = /^(?:application\/)?at\+jwt$/i;
const GENERAL_TYPE = /^(?:application\/)?(?:jwt|jose|jws|bearer)$/i;
const ID_TYPE = /^(?:application\/)?id(?:[_-]?token)?(?:\+jwt)?$/i;
// The required claims of RFC 9068 section 2.2, except `iss` and `exp`, which are checked for every token.
const PROFILE_CLAIMS = {
  aud: ['string', 'object'],
  sub: ['string'],
  client_id: ['string'],
  iat: ['number'],
  jti: ['string'],
};
const NO_AUDIENCE = offerOfAllowance('no-audience');

export function parseJwt(
  token: string,
  { tolerated }: Pick<JwtSettings, 'tolerated'>,
  known?: JwsHeader,
): Decoded {
  const decoded = decode(token, known);
  if (decoded && (!decoded.isPadded || tolerated.includes('padding'))) return decoded;
  if (ENCRYPTED.test(token)) {
    const message = 'The access token is encrypted. Was it requested without an audience?';
    const cause = 'The token is a five-part JWE. Auth0 issues those when a client asks for no audience.';
    throw invalidToken('encrypted', message, { cause, leftTo: 'any' });
  }
  const cause =
    decoded && `Its parts end in =, as those of AWS's load balancer do. ${offerOfAllowance('padding')}`;
  throw invalidToken('malformed', 'The access token is not a JWT.', { cause, leftTo: 'any' });
}

export const checkAlgorithm: JwtCheck = ({ algorithm }, { algorithms }) => {
  if (algorithms.includes(algorithm)) return;
  const message = "The access token's algorithm is not accepted.";
  throw invalidToken('algorithm', message, {
    cause: `Its alg is ${forLog(algorithm)}.`,
    leftTo: 'other keys',
  });
};

const checkIsForUs: JwtCheck = ({ claims }, { audiences, tolerated }) => {
  if (claims.aud != null || !tolerated.includes('no-audience')) checkAudience(claims, audiences, NO_AUDIENCE);
};

const checkIsOfClient: JwtCheck = ({ claims }, { clientIds }) => checkClient(claims, clientIds);

const checkRequiredClaims: JwtCheck = ({ claims }, { requiredClaims = {} }) => {
  const name = unmetClaim(claims, requiredClaims, 'every');
  if (name === undefined) return;
  const cause = `Its claim ${forLog(name)} is missing, or does not match the claims option of jwt().`;
  throw invalidToken('claims', 'The token lacks a required claim.', { cause, leftTo: 'other keys' });
};

/** No extension is supported, and `b64` would change what the signature covers. */
const checkNoExtension: JwtCheck = ({ header: { crit } }) => {
  if (crit !== undefined)
    throw invalidToken('malformed', 'The access token needs a JWS extension that is not supported.');
};

const checkIsAccessToken: JwtCheck = ({ header: { typ }, claims }, { tolerated, requiredClaims }) => {
  const isOther = typ !== undefined && !fits(GENERAL_TYPE, typ) && !fits(ACCESS_TYPE, typ);
  const ofHeader = isOther ? `The typ of its header is ${forLog(typ)}.` : undefined;
  if (ofHeader && !fits(ID_TYPE, typ)) throw notAnAccessToken('not-access-token', ofHeader);
  checkKind(claims, requiredClaims);
  const sign = ofHeader ?? signOfIdToken(claims);
  if (sign && !tolerated.includes('id-token'))
    throw notAnAccessToken('id-token', `${sign} ${offerOfAllowance('id-token')}`);
};

const checkHasExpiry: JwtCheck = ({ claims }) => {
  if (claims.exp != null) return;
  const cause = `Configure the issuer to set exp. ${offerOfAllowance('no-expiry')}`;
  throw invalidToken('no-expiry', 'The access token has no exp.', { cause });
};

/** Describes an `exp` or `iat` that is after the year 5138 in seconds, and so was surely meant as milliseconds. */
export function describeMilliseconds({ exp, iat }: Claims): string | undefined {
  const name =
    typeof exp === 'number' && exp > 1e11 ? 'exp' : typeof iat === 'number' && iat > 1e11 ? 'iat' : undefined;
  const effect = name === 'exp' ? ', so the token never expires' : '';
  return (
    name &&
    `The token's ${name} looks like milliseconds${effect}. Sign tokens with seconds: Math.floor(Date.now() / 1000).`
  );
}

const checkTimesAreSeconds: JwtCheck = ({ claims }, { strict, warnOfMilliseconds }) => {
  const cause = describeMilliseconds(claims);
  if (cause && strict)
    throw invalidToken('malformed', "The access token's exp or iat is not in seconds.", { cause });
  if (cause) warnOfMilliseconds(cause);
};

const checkStrictProfile: JwtCheck = ({ header: { typ }, claims }) => {
  if (!fits(ACCESS_TYPE, typ))
    throw invalidToken('not-access-token', "The access token's typ is not at+jwt (RFC 9068).");
  for (const [name, types] of Object.entries(PROFILE_CLAIMS)) {
    const claim = claims[name];
    if (claim == null) throw invalidToken('malformed', `The access token has no ${name} (RFC 9068).`);
    if (!types.includes(typeof claim))
      throw invalidToken('malformed', `The access token's ${name} is not a ${types[0]} (RFC 9068).`);
  }
};

/** Returns the checks that follow the signature, except those that depend on time. */
export function claimChecksFor({ clientIds, requiredClaims, tolerated, strict }: JwtSettings): JwtCheck[] {
  return [
    checkIsForUs,
    ...(clientIds ? [checkIsOfClient] : []),
    ...(requiredClaims ? [checkRequiredClaims] : []),
    checkNoExtension,
    checkIsAccessToken,
    ...(tolerated.includes('no-expiry') ? [] : [checkHasExpiry]),
    checkTimesAreSeconds,
    ...(strict ? [checkStrictProfile] : []),
  ];
}

function fits(pattern: RegExp, typ: unknown): boolean {
  return typeof typ === 'string' && pattern.test(typ);
}
