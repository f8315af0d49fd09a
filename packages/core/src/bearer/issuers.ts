import type { Awaitable } from '../basics/awaitable';
import type { Context } from '../context';
import type { Refused } from '../verdict';
import type { Claims } from './claims';
import { issuerFor, TENANT, type KeySource } from './jwks';
import { forLog, invalidToken, offerOfAllowance } from './refusals';

/** Whether `issuer` equals `pattern`, or fills in its `{tenantid}`. */
export function fitsIssuer(pattern: string, issuer: string): boolean {
  const start = pattern.indexOf(TENANT);
  return pattern === issuer || issuerFor(pattern, issuer.slice(start, start + 36)) === issuer;
}

/** Returns the pattern that would match `issuer` if its trailing slash were added or removed. */
export function nearIssuer(issuer: unknown, patterns: readonly string[]): string | undefined {
  return patterns
    .map((each) => (each.endsWith('/') ? each.slice(0, -1) : `${each}/`))
    .find((each) => typeof issuer === 'string' && fitsIssuer(each, issuer));
}

export function slashHint(issuer: unknown, patterns: readonly string[]): string {
  return nearIssuer(issuer, patterns) ? ' It differs from the issuer setting only by a trailing slash.' : '';
}

/** Finds the keys for a token. Its claims are not verified yet, so they only choose among the issuers that are set up. */
export interface Issuers {
  keysFor(claims: Claims, context: Context): Awaitable<KeySource>;
  /** The key sources that are known before any token arrives. */
  known: readonly KeySource[];
}

export function issuerNotAccepted(iss: unknown, forOperator: string, forClient = ''): Refused {
  const cause = `Its iss is ${forLog(iss)}.${iss == null ? ` ${offerOfAllowance('no-issuer')}` : forOperator}`;
  return invalidToken('issuer', `The access token's issuer is not accepted.${forClient}`, {
    cause,
    leftTo: 'any',
  });
}

/** Accepts the listed issuers. `tenants` limits what `{tenantid}` may stand for. */
export function listedIssuers(
  sources: ReadonlyMap<string, KeySource>,
  tenants: readonly string[] | undefined,
): Issuers {
  const patterns = [...sources.keys()];
  const exact = new Map<unknown, KeySource>([...sources].filter(([pattern]) => !pattern.includes(TENANT)));
  const templates = [...sources].filter(([pattern]) => pattern.includes(TENANT));
  return {
    known: [...new Set(sources.values())],
    keysFor({ iss, tid }) {
      const source = exact.get(iss);
      if (source) return source;
      const template = templates.find(([pattern]) => iss !== undefined && issuerFor(pattern, tid) === iss);
      if (template && (!tenants || tenants.includes(String(tid).toLowerCase()))) return template[1];
      const hint = slashHint(iss, patterns);
      throw issuerNotAccepted(iss, patterns.length === 0 ? ' No issuer is set up.' : hint, hint);
    },
  };
}
