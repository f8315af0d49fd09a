/** Stands for the tenant in the issuer of a multi-tenant application, as in Entra ID's own metadata. */
export const TENANT = '{tenantid}';

const GUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isTenantId(value: unknown): value is string {
  return typeof value === 'string' && GUID.test(value);
}

/** The issuer that `pattern` stands for in a token whose `tid` is `tenant`. */
export function issuerFor(pattern: string, tenant: unknown): string | undefined {
  if (!pattern.includes(TENANT)) return pattern;
  return isTenantId(tenant) ? pattern.replace(TENANT, tenant) : undefined;
}

/** Whether `issuer` is `pattern`, or what it stands for with some tenant. */
export function fitsIssuer(pattern: string, issuer: string): boolean {
  const start = pattern.indexOf(TENANT);
  return pattern === issuer || issuerFor(pattern, issuer.slice(start, start + 36)) === issuer;
}

/** The one of `patterns`, with its trailing slash added or taken off, that would stand for `issuer`. */
export function nearIssuer(issuer: unknown, patterns: readonly string[]): string | undefined {
  return patterns
    .map((each) => (each.endsWith('/') ? each.slice(0, -1) : `${each}/`))
    .find((each) => typeof issuer === 'string' && fitsIssuer(each, issuer));
}

export function slashHint(issuer: unknown, patterns: readonly string[]): string {
  return nearIssuer(issuer, patterns) ? ' It differs from the issuer setting only by a trailing slash.' : '';
}
