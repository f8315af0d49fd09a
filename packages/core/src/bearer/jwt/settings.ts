import { checkKeys, invalid, readBoolean, readChoices, readCount, readTexts } from '../../basics/checks';
import { SIGNING_ALGORITHMS } from '../token/algorithms';
import { CLAIM_OPTIONS, readClaimSettings, type ClaimOptions, type ClaimSettings } from '../token/claims';
import { isTenantId, TENANT } from '../token/issuer';
import { KEY_OPTIONS, readKeySources, type KeyOptions } from './key-settings';
import type { KeySource } from './key-source';
import { HMAC_ALGORITHMS } from './keys';

export interface JwtOptions<User = string, Data = never> extends KeyOptions, ClaimOptions<User, Data> {
  /** Exactly as in the token's `iss`. `{tenantid}` stands for the token's `tid`. */
  issuer: string | readonly string[];
  /** The tenants that `{tenantid}` may stand for. Default: any. */
  tenants?: readonly string[];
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
  /** By issuer or template. */
  keySources: ReadonlyMap<string, KeySource>;
  tenants: readonly string[] | undefined;
  algorithms: readonly string[];
  strict: boolean;
  maxCachedTokens: number;
}

const OPTIONS = [
  'issuer',
  'tenants',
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
  const issuers = readTexts('issuer', options.issuer, "'https://login.example.com/'");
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
    keySources: readKeySources(options, issuers),
    tenants: options.tenants === undefined ? undefined : readTenants(options.tenants, issuers),
    algorithms: readChoices('algorithms', options.algorithms ?? ALGORITHMS, ALGORITHMS),
    strict: readBoolean('strict', options.strict, false),
    maxCachedTokens: readCount('maxCachedTokens', options.maxCachedTokens, 10_000, 0),
  };
}

function readTenants(option: unknown, issuers: readonly string[]): string[] {
  const tenants = readTexts('tenants', option, "a list of the tenants' ids");
  if (!issuers.some((issuer) => issuer.includes(TENANT)))
    invalid(`tenants needs an issuer with ${TENANT} in it.`);
  if (!tenants.every(isTenantId))
    invalid("tenants holds something that is no GUID. Give each tenant's id, not its name.");
  return tenants.map((tenant) => tenant.toLowerCase());
}
