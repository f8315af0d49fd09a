// Each check of the guard that needs no key, with the fix for its refusal.
import {
  checkHasExpiry,
  checkIsAccessToken,
  checkLifetime,
  checkNoExtension,
  shown,
  wrongRecipient,
  type Claims,
  type Decoded,
  type JwtSettings,
  type Refused,
} from '@oauth-warden/core/internal/token-checks';
import { span } from '../span';
import type { TokenCause, TokenCauseCode } from './explanation';
import { refusalOf, wordsOf } from './refusal';

const ID_TOKEN_FIX = 'Have the client send the access_token of the token response, and not its id_token.';

export async function claimCauses(token: Decoded, settings: JwtSettings, now: number): Promise<TokenCause[]> {
  const { claims } = token;
  const { exp, nbf } = claims;
  const causes = await Promise.all([
    causeOf(
      () => wrongRecipient(claims, { ...settings, clientIds: undefined }),
      (refusal) => ['audience', audienceAdvice(refusal, claims, settings)],
    ),
    causeOf(
      () => wrongRecipient(claims, { ...settings, audiences: undefined }),
      (refusal) => ['client', `${wordsOf(refusal)} If it should get in, add it to clientIds.`],
    ),
    causeOf(
      () => checkLifetime({ exp }, settings, now),
      () => timeCause('expired', 'exp', exp, now),
    ),
    causeOf(
      () => checkLifetime({ nbf }, settings, now),
      () => timeCause('not-yet-valid', 'nbf', nbf, now),
    ),
    causeOf(
      () => checkHasExpiry(token),
      (refusal) => ['no-expiry', `${wordsOf(refusal)} Have the issuer give its tokens a lifetime.`],
    ),
    causeOf(
      () => checkIsAccessToken(token),
      (refusal) =>
        isMarkedIdToken(token)
          ? ['id-token', `This is an ID token, and no access token. ${refusal.details.cause} ${ID_TOKEN_FIX}`]
          : ['not-access-token', `${wordsOf(refusal)} Have the client send its access_token.`],
    ),
    causeOf(
      () => checkNoExtension(token),
      (refusal) => ['malformed', `${wordsOf(refusal)} Have the issuer leave crit out of the header.`],
    ),
  ]);
  return causes.filter((cause) => cause !== undefined);
}

async function causeOf(
  check: () => unknown,
  word: (refusal: Refused) => [TokenCauseCode, string],
): Promise<TokenCause | undefined> {
  const refusal = await refusalOf(check);
  if (!refusal) return undefined;
  const [code, message] = word(refusal);
  return { code, message };
}

function audienceAdvice(refusal: Refused, claims: Claims, { audiences = [] }: JwtSettings): string {
  const named = [claims.aud ?? []].flat();
  if (named.length === 0) return wordsOf(refusal);
  const facts = `The token's aud is ${shown(claims.aud)}, and the audience setting is ${audiences.map(shown).join(', ')}.`;
  const loosely = (text: unknown): string =>
    typeof text === 'string' ? text.toLowerCase().replace(/^api:\/\/|\/$/g, '') : '';
  if (named.some((each) => audiences.some((audience) => loosely(audience) === loosely(each))))
    return `${facts} They differ only by a slash, by case or by api://: write the setting as the token has it.`;
  if (claims.nonce !== undefined && claims.scope === undefined && claims.scp === undefined)
    return `${facts} With a nonce and no scope it looks like an ID token. ${ID_TOKEN_FIX}`;
  return `${facts} If that aud is your API's name, copy it into the setting. If not, have the client ask for your API, with the audience or resource parameter or with one of its scopes.`;
}

function timeCause(
  code: 'expired' | 'not-yet-valid',
  claim: string,
  time: unknown,
  now: number,
): [TokenCauseCode, string] {
  if (typeof time !== 'number' || !Number.isFinite(time))
    return ['malformed', `The token's ${claim} is ${shown(time)}. Have the issuer send a number of seconds.`];
  const off = span(Math.abs(time - now / 1000));
  return code === 'expired'
    ? [
        code,
        `The token expired ${off} ago. Get a new one. If it is new, set the clock of the API or of the issuer.`,
      ]
    : [
        code,
        `The token is valid only in ${off}. Set the clock of the API or of the issuer, or raise clockToleranceSeconds.`,
      ];
}

/** Only picks the words for a token that the guard has found to be no access token. */
function isMarkedIdToken({ header, claims }: Decoded): boolean {
  const marks = [header.typ, claims.typ, claims.token_use, claims.token_type];
  return (
    marks.some((mark) => typeof mark === 'string' && /^id(?![a-su-z])/i.test(mark)) ||
    (claims.at_hash ?? claims.c_hash) !== undefined
  );
}
