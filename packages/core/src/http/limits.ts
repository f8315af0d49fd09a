import { checkKeys, parseCount } from '../basics/checks';
import { Refused } from '../verdict';

export interface Limits {
  /** Default: 1 MiB. */
  formBytes?: number | undefined;
  /** Default: 16 MiB. */
  hashedBodyBytes?: number | undefined;
  /** In header, query and form together. Default: 10,000. */
  parameters?: number | undefined;
  /** Of a consumer key, a nonce or an OAuth 1 token. Default: 1 KiB. */
  keyBytes?: number | undefined;
  /** Of a bearer token or a DPoP proof. Default: 16 KiB. */
  bearerTokenBytes?: number | undefined;
}

const DEFAULT_LIMITS: Required<Limits> = {
  formBytes: 1024 * 1024,
  hashedBodyBytes: 16 * 1024 * 1024,
  parameters: 10_000,
  keyBytes: 1024,
  bearerTokenBytes: 16 * 1024,
};

export function parseLimits(limits: Limits = {}): Required<Limits> {
  const names = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[];
  checkKeys('limits', limits, names);
  const checked = { ...DEFAULT_LIMITS };
  for (const name of names) checked[name] = parseCount(`limits.${name}`, limits[name], DEFAULT_LIMITS[name]);
  return checked;
}

export function pastLimit(what: string, limit: keyof Limits, value: number): Refused {
  const status = limit === 'formBytes' || limit === 'hashedBodyBytes' ? 413 : 400;
  return new Refused('limit_exceeded', `${what} is past the limit of ${value} (limits.${limit}).`, {
    status,
  });
}
