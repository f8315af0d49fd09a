import { checkKeys, invalid, onceWarner, parseBoolean, parseChoices, parseCount } from '../basics/checks';
import { parseWantedClaims, type WantedClaims } from '../basics/claim-matching';
import { keyFinder } from '../features/find-key';
import { ISSUER_OPTIONS, parseIssuers, type IssuerOptions } from '../features/tenants';
import { CLAIM_OPTIONS, parseClaimSettings, type ClaimOptions } from './claim-options';
import { HMAC_ALGORITHMS } from './jwk';
import { SIGNING_ALGORITHMS } from './jws';
import type { JwtSettings } from './jwt-checks';
import { KEY_OPTIONS, type KeyOptions } from './key-options';
import { ALLOWANCES, offerOfAllowance, type JwtAllowance } from './refusals';

/** The options of `jwt`. */
export interface JwtOptions<User = string, Data = never>
  extends IssuerOptions, KeyOptions, ClaimOptions<User, Data> {
  /** Skips the audience check. Risk: every token of the issuer opens this API. Default: `false`. */
  anyAudience?: boolean | undefined;
  /** Claims that every token must have, such as `{ type: 'access' }`. A mismatch is a 401. Default: none. */
  claims?: WantedClaims | undefined;
  /** Limits the accepted algorithms. Default: all that the keys allow. */
  algorithms?: readonly string[] | undefined;
  /** Accepts only tokens that follow the JWT access token profile (RFC 9068). Default: `false`. */
  strict?: boolean | undefined;
  /**
   * How many verified tokens are cached, so that they skip the signature check. 0 turns the cache off. Default:
   * 10,000.
   */
  maxCachedTokens?: number | undefined;
  /** Checks to skip, for tokens that you cannot change. Default: none. */
  tolerate?: readonly JwtAllowance[] | undefined;
}

const OPTIONS = [
  ...ISSUER_OPTIONS,
  'anyAudience',
  'claims',
  'algorithms',
  'strict',
  'maxCachedTokens',
  'tolerate',
  ...CLAIM_OPTIONS,
  ...KEY_OPTIONS,
];
const ALGORITHMS = [...SIGNING_ALGORITHMS, ...HMAC_ALGORITHMS];

export function parseJwtSettings(options: JwtOptions<unknown, unknown>): JwtSettings {
  checkKeys('jwt', options, OPTIONS);
  const { tolerate = [] } = options;
  const isNone = Array.isArray(tolerate) && tolerate.length === 0;
  const tolerated = isNone ? [] : parseChoices('tolerate', tolerate, ALLOWANCES);
  const algorithms = parseChoices('algorithms', options.algorithms ?? ALGORITHMS, ALGORITHMS);
  const strict = parseBoolean('strict', options.strict, false);
  const looser = tolerated.find((code) => code !== 'short-secret' && code !== 'padding');
  if (strict && looser) invalid(`jwt got both strict and tolerate: ['${looser}']. Keep one.`);

  const hashBytes = algorithms.map((name) => (name.startsWith('HS') ? Number(name.slice(2)) / 8 : 0));
  const shortOf = tolerated.includes('short-secret') ? Math.max(...hashBytes) : undefined;
  const issuers = parseIssuers(options, tolerated.includes('no-issuer'), shortOf);
  const claimSettings = parseClaimSettings(options);
  const anyAudience = parseBoolean('anyAudience', options.anyAudience, false);
  const mayLackAudience = tolerated.includes('no-audience');
  if (!claimSettings.audiences && !claimSettings.clientIds && !anyAudience && !mayLackAudience) {
    invalid(
      `jwt needs audience, or tokens for the issuer's other APIs would pass. If the issuer sends no aud, set clientIds, or configure it to send one. ${offerOfAllowance('no-audience')}`,
    );
  }
  if (anyAudience && (claimSettings.audiences || mayLackAudience))
    invalid(
      `jwt got both ${mayLackAudience ? "tolerate: ['no-audience']" : 'audience'} and anyAudience. Keep one.`,
    );

  return {
    ...claimSettings,
    // With 'no-audience', a token that has an `aud` must still match. If no audience is set, no such token does.
    audiences: claimSettings.audiences ?? (mayLackAudience ? [] : undefined),
    issuers,
    findKeys: options.findKey === undefined ? undefined : keyFinder(options.findKey, shortOf),
    requiredClaims: options.claims === undefined ? undefined : parseWantedClaims('claims', options.claims),
    algorithms,
    strict,
    warnOfMilliseconds: onceWarner(),
    maxCachedTokens: parseCount('maxCachedTokens', options.maxCachedTokens, 10_000, 0),
    tolerated,
  };
}
