// Which issuers are the app's, and where each one's keys are. The claims are not verified yet: they only choose.
import { andThen, type Awaitable } from '../../basics/awaitable';
import { boundedCache } from '../../basics/bounded-cache';
import { invalid, readCount, readTexts } from '../../basics/checks';
import type { GuardedRequest } from '../../request/request';
import { Refused } from '../../verdict/refused';
import type { Claims } from '../token/access-token';
import { shown } from '../token/invalid-token';
import { isTenantId, issuerFor, slashHint, TENANT } from '../token/issuer';
import { isLoopback, parseHttpUrl } from '../token/url';
import { readKeySources, type KeyOptions } from './key-settings';
import type { KeySource } from './key-source';

type IsOurs = (iss: string, request: GuardedRequest) => Awaitable<boolean>;

export interface IssuerOptions {
  /**
   * Exactly as in the token's `iss`. `{tenantid}` stands for the token's `tid`. A function says whether an `iss` is
   * one of the app's: it is asked for each request, and only `true` counts.
   */
  issuer: string | readonly string[] | IsOurs;
  /** The tenants that `{tenantid}` may stand for. Default: any. */
  tenants?: readonly string[];
  /** With a function as `issuer`: how many issuers' keys are held. Default: 1000. */
  maxIssuers?: number;
}

export const ISSUER_OPTIONS = ['issuer', 'tenants', 'maxIssuers'];

export interface Issuers {
  keysFor(claims: Claims, request: GuardedRequest): Awaitable<KeySource | Refused>;
  /** Those that are known before any token is. */
  known: readonly KeySource[];
}

export function readIssuers(options: IssuerOptions & KeyOptions): Issuers {
  const { issuer } = options;
  if (typeof issuer === 'function') return askedIssuers(issuer, options);
  if (options.maxIssuers !== undefined) invalid('maxIssuers needs a function as issuer.');
  return listedIssuers(readTexts('issuer', issuer, "'https://login.example.com/'"), options);
}

function listedIssuers(patterns: readonly string[], options: IssuerOptions & KeyOptions): Issuers {
  const sources = readKeySources(options, patterns);
  const listed = patterns.map((pattern) => ({
    pattern,
    source: sources.shared ?? sources.discover(pattern),
  }));
  const tenants = options.tenants === undefined ? undefined : readTenants(options.tenants, patterns);
  return {
    known: [...new Set(listed.map(({ source }) => source))],
    keysFor({ iss, tid }) {
      for (const { pattern, source } of listed) {
        if (typeof iss !== 'string' || issuerFor(pattern, tid) !== iss) continue;
        if (!tenants || !pattern.includes(TENANT) || tenants.includes(String(tid).toLowerCase()))
          return source;
      }
      const hint = slashHint(iss, patterns);
      return notAccepted(iss, hint, hint);
    },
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

function askedIssuers(isOurs: IsOurs, options: IssuerOptions & KeyOptions): Issuers {
  const stray = (['tenants', 'discoveryUrl'] as const).find((name) => options[name] !== undefined);
  if (stray) invalid(`${stray} does not go with a function as issuer. Leave it out.`);
  const sources = readKeySources(options, []);
  const most = readCount('maxIssuers', options.maxIssuers, 1000);
  // Apart, so that made-up issuers that a loose function lets by push out no real one.
  const [withKeys, untried] = [boundedCache<KeySource>(most), boundedCache<KeySource>(most)];

  function discovered(iss: string): KeySource | Refused {
    const held = withKeys.get(iss);
    if (held) return held;
    if (!isPlainAddress(iss)) return notAccepted(iss, ' Keys are discovered only from a plain https URL.');
    const source = untried.get(iss) ?? sources.discover(iss);
    untried.delete(iss);
    (source.hasKeys ? withKeys : untried).set(iss, source);
    return source;
  }

  return {
    known: sources.shared ? [sources.shared] : [],
    keysFor({ iss }, request) {
      if (typeof iss !== 'string') return notAccepted(iss, '');
      return andThen<unknown, KeySource | Refused>(isOurs(iss, request), (answer) =>
        answer === true
          ? (sources.shared ?? discovered(iss))
          : notAccepted(iss, ' The issuer function did not answer true.'),
      );
    },
  };
}

/** The app has judged the text. Dot segments, a query or a template would send the fetch to another place. */
function isPlainAddress(iss: string): boolean {
  const url = parseHttpUrl(iss);
  const path = /^https?:\/\/[\w.:[\]-]+(\/[^?#]*)?$/.exec(iss);
  return (
    url?.pathname === (path?.[1] ?? '/') && path !== null && (url.protocol === 'https:' || isLoopback(url))
  );
}

function notAccepted(iss: unknown, forOperator: string, forClient = ''): Refused {
  return new Refused('invalid_token', `The access token's issuer is not accepted.${forClient}`, {
    cause: `Its iss is ${shown(iss)}.${forOperator}`,
    isForeign: true,
  });
}
