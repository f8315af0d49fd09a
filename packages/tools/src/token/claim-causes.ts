// Each check of the guard that needs no key, with the fix for its refusal.
import {
  checkDepth,
  checkLifetime,
  CLAIM_CHECKS,
  readJwt,
  shown,
  type Claims,
  type Decoded,
  type JwtSettings,
  type Refused,
} from '@oauth-warden/core/internal/token-checks';
import { span } from '../span';
import type { TokenCause } from './explanation';
import { refusalOf, wordsOf } from './refusal';

const ORDER = [
  'audience',
  'client',
  'expired',
  'not-yet-valid',
  'no-expiry',
  'id-token',
  'not-access-token',
  'malformed',
];
const ID_TOKEN_FIX = 'Have the client send the access_token of the token response, and not its id_token.';

export async function claimCauses(
  text: string,
  token: Decoded,
  settings: JwtSettings,
  now: number,
): Promise<TokenCause[]> {
  const { claims } = token;
  const tooDeep = await refusalOf(() => checkDepth(claims));
  if (tooDeep)
    return [{ code: 'malformed', message: `${tooDeep.message} Have the issuer send flatter claims.` }];

  const checks = [
    () => readJwt(text, settings),
    ...CLAIM_CHECKS.map((check) => () => check(token, settings)),
  ];
  const causes: TokenCause[] = [];
  for (const check of checks) {
    const refusal = await refusalOf(check);
    if (refusal)
      causes.push({
        code: refusal.details.reason ?? 'malformed',
        message: adviceOn(refusal, token, settings),
      });
  }
  for (const claim of ['exp', 'nbf'] as const) {
    if (await refusalOf(() => checkLifetime({ [claim]: claims[claim] }, settings, now)))
      causes.push(timeCause(claim, claims[claim], now));
  }
  return causes.sort((left, right) => ORDER.indexOf(left.code) - ORDER.indexOf(right.code));
}

function adviceOn(refusal: Refused, { header, claims }: Decoded, settings: JwtSettings): string {
  switch (refusal.details.reason) {
    case 'audience':
      return audienceAdvice(refusal, claims, settings);
    case 'client':
      return `${wordsOf(refusal)} If it should get in, add it to clientIds.`;
    case 'id-token':
      return `This is an ID token, and no access token. ${ID_TOKEN_FIX} ${refusal.details.cause}`;
    case 'not-access-token':
      return `${wordsOf(refusal)} Have the client send its access_token.`;
    default:
      return refusal.details.cause === undefined && header.crit !== undefined
        ? `${refusal.message} Have the issuer leave crit out of the header.`
        : wordsOf(refusal);
  }
}

function audienceAdvice(refusal: Refused, claims: Claims, { audiences = [] }: JwtSettings): string {
  const named = [claims.aud ?? []].flat();
  if (named.length === 0 || audiences.length === 0) return wordsOf(refusal);
  const facts = `The token's aud is ${shown(claims.aud)}, and the audience setting is ${audiences.map(shown).join(', ')}.`;
  const loosely = (text: unknown): string =>
    typeof text === 'string' ? text.toLowerCase().replace(/^api:\/\/|\/$/g, '') : '';
  if (named.some((each) => audiences.some((audience) => loosely(audience) === loosely(each))))
    return `${facts} They differ only by a slash, by case or by api://: write the setting as the token has it.`;
  if (claims.nonce !== undefined && claims.scope === undefined && claims.scp === undefined)
    return `${facts} With a nonce and no scope it looks like an ID token. ${ID_TOKEN_FIX}`;
  return `${facts} If that aud is your API's name, copy it into the setting. If not, have the client ask for your API, with the audience or resource parameter or with one of its scopes.`;
}

function timeCause(claim: 'exp' | 'nbf', time: unknown, now: number): TokenCause {
  if (typeof time !== 'number' || !Number.isFinite(time)) {
    const message = `The token's ${claim} is ${shown(time)}. Have the issuer send a number of seconds.`;
    return { code: 'malformed', message };
  }
  const off = span(Math.abs(time - now / 1000));
  if (claim === 'exp') {
    const message = `The token expired ${off} ago. Get a new one. If it is new, set the clock of the API or of the issuer.`;
    return { code: 'expired', message };
  }
  const message = `The token is valid only in ${off}. Set the clock of the API or of the issuer, or raise clockToleranceSeconds.`;
  return { code: 'not-yet-valid', message };
}
