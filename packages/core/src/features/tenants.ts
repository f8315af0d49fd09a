// Decides which issuers the app accepts, and where their keys are. The claims are not verified yet, so they only
// choose among those.
import { andThen, type Awaitable } from '../basics/awaitable';
import { boundedCache } from '../basics/cache';
import { invalid, parseCount, parseTexts } from '../basics/checks';
import { ALLOW_HTTP, isSecure, parseHttpUrl } from '../basics/urls';
import { issuerNotAccepted, listedIssuers, type Issuers } from '../bearer/issuers';
import { weightOfKey } from '../bearer/jwk';
import { isTenantId, TENANT, type KeySource } from '../bearer/jwks';
import { KEY_SOURCES, parseKeySources, type KeyOptions, type KeySources } from '../bearer/key-options';
import { offerOfAllowance } from '../bearer/refusals';
import type { GuardedRequest } from '../http/request';

type IsOurs = (iss: string, request: GuardedRequest) => Awaitable<boolean>;

export interface IssuerOptions {
  /**
   * The accepted issuers, exactly as in the token's `iss`. For multi-tenant apps, `{tenantid}` matches the token's
   * `tid`. Or pass a function that returns `true` for an accepted `iss`; it is called for each request. Required,
   * unless you set `tolerate: ['no-issuer']`.
   */
  issuer?: string | readonly string[] | IsOurs | undefined;
  /** The tenant IDs that `{tenantid}` may match. Default: any. */
  tenants?: readonly string[] | undefined;
  /** With a function as `issuer`, the most issuers whose keys are cached. Default: 1000. */
  maxIssuers?: number | undefined;
}

export const ISSUER_OPTIONS = ['issuer', 'tenants', 'maxIssuers'];

/** `mayLack`: a token without `iss` passes. `shortOf` is for `parseFixedKeys`. */
export function parseIssuers(
  options: IssuerOptions & KeyOptions,
  mayLack: boolean,
  shortOf: number | undefined,
): Issuers {
  const { issuer } = options;
  const example = "'https://login.example.com/'";
  if (issuer === undefined && !mayLack) {
    invalid(
      `issuer is undefined. Set it to the iss of your tokens, such as ${example}. If they have no iss, add one. ${offerOfAllowance('no-issuer')}`,
    );
  }
  const patterns =
    issuer === undefined || typeof issuer === 'function' ? [] : parseTexts('issuer', issuer, example);
  if (typeof issuer !== 'function' && options.maxIssuers !== undefined)
    invalid('maxIssuers needs a function as issuer.');
  // Without keys, they are discovered from the issuer. If that cannot be meant, an unset variable is the likely fault.
  const unset =
    KEY_SOURCES.every((name) => options[name] === undefined) &&
    KEY_SOURCES.findLast((name) => name in options);
  if (unset && typeof issuer !== 'function' && !patterns.some((pattern) => /^https?:/i.test(pattern)))
    invalid(
      `${unset} is undefined. If it comes from an environment variable, check that the variable is set.`,
    );
  const sources = parseKeySources(options, patterns, shortOf);
  const issuers =
    typeof issuer === 'function'
      ? issuersByFunction(issuer, sources, options)
      : listedIssuers(
          new Map(patterns.map((pattern) => [pattern, sources.shared ?? sources.discover(pattern)])),
          options.tenants === undefined ? undefined : parseTenants(options.tenants, patterns),
        );
  if (!mayLack) return issuers;

  const { shared } = sources;
  if (!shared || (issuer === undefined && options.discoveryUrl !== undefined))
    invalid(
      "with tolerate: ['no-issuer'], keys cannot be discovered. Set secret, publicKey, jwks or jwksUri.",
    );
  return {
    known: [shared],
    keysFor: (claims, context) => (claims.iss == null ? shared : issuers.keysFor(claims, context)),
  };
}

function parseTenants(option: unknown, issuers: readonly string[]): string[] {
  const tenants = parseTexts('tenants', option, "a list of the tenants' ids");
  if (!issuers.some((issuer) => issuer.includes(TENANT)))
    invalid(`tenants needs an issuer with ${TENANT} in it.`);
  if (!tenants.every(isTenantId))
    invalid("tenants holds something that is not a GUID. Pass each tenant's id, not its name.");
  return tenants.map((tenant) => tenant.toLowerCase());
}

function issuersByFunction(
  isOurs: IsOurs,
  sources: KeySources,
  options: IssuerOptions & KeyOptions,
): Issuers {
  const stray = (['tenants', 'discoveryUrl'] as const).find((name) => options[name] !== undefined);
  if (stray) invalid(`${stray} does not go with a function as issuer. Leave it out.`);
  const most = parseCount('maxIssuers', options.maxIssuers, 1000);
  // Issuers without keys have their own cache, so that fake issuers that a loose function accepts cannot evict a real
  // one.
  const withKeys = boundedCache<Held>(most, ({ bytes }) => bytes, Math.max(1, most / 1000));
  const untried = boundedCache<Held>(most, ({ bytes }) => bytes);

  function discovered(iss: string): KeySource {
    const held = withKeys.get(iss) ?? untried.get(iss);
    if (held) return held.source;
    if (!isPlainUrl(iss, sources.allowHttp)) {
      const hint = isPlainUrl(iss, true) ? ` ${ALLOW_HTTP}` : '';
      throw issuerNotAccepted(iss, ` Keys are discovered only from a plain https URL.${hint}`);
    }
    // The metadata URLs contain the issuer several times.
    const bytes = 3000 + 6 * iss.length;
    const source = sources.discover(iss, ({ keys }) => {
      if (keys.length === 0) return;
      untried.delete(iss);
      withKeys.set(iss, { source, bytes: keys.reduce((sum, key) => sum + weightOfKey(key), bytes) });
    });
    untried.set(iss, { source, bytes });
    return source;
  }

  return {
    known: sources.shared ? [sources.shared] : [],
    keysFor({ iss }, context) {
      if (typeof iss !== 'string') throw issuerNotAccepted(iss, '');
      return andThen<unknown, KeySource>(
        context.call(isOurs, iss, (request) => isOurs(iss, request)),
        (result) => {
          if (result !== true) throw issuerNotAccepted(iss, ' The issuer function did not return true.');
          return sources.shared ?? discovered(iss);
        },
      );
    },
  };
}

interface Held {
  source: KeySource;
  bytes: number;
}

/** The app has approved the text of `iss`. Dot segments, a query or a template would send the fetch somewhere else. */
function isPlainUrl(iss: string, allowHttp: boolean): boolean {
  const url = parseHttpUrl(iss);
  const path = /^https?:\/\/[\w.:[\]-]+(\/[^?#]*)?$/.exec(iss);
  return url?.pathname === (path?.[1] ?? '/') && path !== null && isSecure(url, allowHttp);
}
