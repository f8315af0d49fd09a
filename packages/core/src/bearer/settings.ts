import { checkOptionalFunction, invalid, kindOf, listOf, readChoice } from '../basics/checks';
import type { ImpliedScopes } from '../basics/scopes';
import type { Limits } from '../request/limits';
import { TRANSPORTS } from '../request/transport';
import { readDpopSettings, type DpopContext, type DpopSettings } from './dpop/settings';
import { sourceOfLookup } from './lookup';
import type { BearerOptions } from './options';
import { isValidator, type TokenSource } from './token/record';
import { readHttpUrl } from './token/url';
import type { TransportSettings } from './transports';

/** What the bearer scheme takes from the verifier's settings. */
export interface BearerContext extends DpopContext {
  impliedScopes: ImpliedScopes;
}

export interface BearerSettings extends TransportSettings {
  sources: readonly TokenSource[];
  dpop: DpopSettings | undefined;
  clientCertificate: BearerOptions['clientCertificate'];
  resourceMetadataUrl: string | undefined;
  impliedScopes: ImpliedScopes;
  now: () => number;
}

const NEED_BEARER = ['bearerTransports', 'dpop', 'clientCertificate', 'resourceMetadataUrl'] as const;
const SOURCES =
  'Give (token) => db.accessTokens.find(token), jwt({...}), introspection({...}) or a list of these.';

export function readBearerSettings(
  options: BearerOptions,
  context: BearerContext,
  limits: Required<Limits>,
): BearerSettings | undefined {
  const { bearer, bearerTransports = ['header'], clientCertificate, resourceMetadataUrl } = options;
  if (bearer === undefined) {
    const stray = NEED_BEARER.find((name) => options[name] !== undefined);
    return stray && invalid(`${stray} does nothing without bearer. ${SOURCES}`);
  }
  const sources = listOf(bearer);
  if (sources.length === 0 || !sources.every(isSource)) invalid(`bearer is ${kindOf(bearer)}. ${SOURCES}`);
  if (listOf(bearerTransports) !== bearerTransports || bearerTransports.length === 0) {
    invalid(`bearerTransports is ${kindOf(bearerTransports)}. Give a list, such as ['header', 'query'].`);
  }
  const places = bearerTransports
    .filter((each) => typeof each !== 'function')
    .map((each) => readChoice('an item of bearerTransports', each, TRANSPORTS));
  checkOptionalFunction(
    'clientCertificate',
    clientCertificate,
    "(request) => request.headers['client-cert']",
  );

  return {
    sources: sources.map((each) => (isValidator(each) ? each['~validate'] : sourceOfLookup(each))),
    fromHeader: places.includes('header'),
    fromQuery: places.includes('query'),
    fromForm: places.includes('form'),
    finders: bearerTransports.filter((each) => typeof each === 'function'),
    limits,
    impliedScopes: context.impliedScopes,
    now: context.now,
    dpop: readDpopSettings(options.dpop, context, limits.bearerTokenBytes),
    clientCertificate,
    resourceMetadataUrl:
      resourceMetadataUrl === undefined
        ? undefined
        : readHttpUrl('resourceMetadataUrl', resourceMetadataUrl).href,
  };
}

function isSource(source: unknown): boolean {
  return typeof source === 'function' || isValidator(source);
}
