import { checkKeys, invalid, readBoolean, readChoices, readCount } from '../../basics/checks';
import { HMAC_ALGORITHMS } from '../jws/keys';
import { SIGNING_ALGORITHMS } from '../token/algorithms';
import { CLAIM_OPTIONS, readClaimSettings, type ClaimOptions, type ClaimSettings } from '../token/claims';
import { ISSUER_OPTIONS, readIssuers, type IssuerOptions, type Issuers } from './issuers';
import { KEY_OPTIONS, type KeyOptions } from './key-settings';

export interface JwtOptions<User = string, Data = never>
  extends IssuerOptions, KeyOptions, ClaimOptions<User, Data> {
  /** Does without `audience` and `clientIds`. Each token of the issuer then opens this API. */
  anyAudience?: boolean;
  /** Narrows the algorithms that follow from the keys. */
  algorithms?: readonly string[];
  /** Takes only tokens of RFC 9068's profile. Default: false. */
  strict?: boolean;
  /** How many tokens skip the signature check when they come again. 0 for none. Default: 10,000. */
  maxCachedTokens?: number;
}

export interface JwtSettings extends ClaimSettings {
  issuers: Issuers;
  algorithms: readonly string[];
  strict: boolean;
  maxCachedTokens: number;
}

const OPTIONS = [
  ...ISSUER_OPTIONS,
  'anyAudience',
  'algorithms',
  'strict',
  'maxCachedTokens',
  ...CLAIM_OPTIONS,
  ...KEY_OPTIONS,
];
const ALGORITHMS = [...SIGNING_ALGORITHMS, ...HMAC_ALGORITHMS];

export function readJwtSettings(options: JwtOptions<unknown, unknown>): JwtSettings {
  checkKeys('jwt', options, OPTIONS);
  const issuers = readIssuers(options);
  const claimSettings = readClaimSettings(options);
  const anyAudience = readBoolean('anyAudience', options.anyAudience, false);
  if (!claimSettings.audiences && !claimSettings.clientIds && !anyAudience) {
    invalid(
      "jwt needs audience, or tokens for the issuer's other APIs would pass. Where it sends none, give clientIds or anyAudience: true.",
    );
  }
  if (claimSettings.audiences && anyAudience) invalid('jwt got both audience and anyAudience. Keep one.');

  return {
    ...claimSettings,
    issuers,
    algorithms: readChoices('algorithms', options.algorithms ?? ALGORITHMS, ALGORITHMS),
    strict: readBoolean('strict', options.strict, false),
    maxCachedTokens: readCount('maxCachedTokens', options.maxCachedTokens, 10_000, 0),
  };
}
