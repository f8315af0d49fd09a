import { checkOptionalFunction, invalid, kindOf, listOf } from '../basics/checks';
import type { ImpliedScopes } from '../basics/scopes';
import type { Limits } from '../request/limits';
import { readDpopSettings, type DpopContext, type DpopSettings } from './dpop/settings';
import { firstOf } from './find-record';
import { sourceOfLookup } from './lookup';
import type { BearerOptions } from './options';
import { HAS_KEYS, isValidator, sourceOf, type TokenSource } from './token/record';
import { readHttpUrl } from './token/url';
import { readPlaces } from './transport-settings';
import type { TransportSettings } from './transports';

/** What the bearer scheme takes from the verifier's settings. */
export interface BearerContext extends DpopContext {
  impliedScopes: ImpliedScopes;
}

export interface BearerSettings extends TransportSettings {
  findRecord: TokenSource;
  dpop: DpopSettings | undefined;
  clientCertificate: BearerOptions['clientCertificate'];
  resourceMetadataUrl: string | undefined;
  impliedScopes: ImpliedScopes;
}

const NEED_BEARER = ['bearerTransports', 'dpop', 'clientCertificate', 'resourceMetadataUrl'] as const;
const SOURCES =
  'Give (token) => db.accessTokens.find(token), jwt({...}), introspection({...}) or a list of these.';

export function readBearerSettings(
  options: BearerOptions,
  context: BearerContext,
  limits: Required<Limits>,
): BearerSettings | undefined {
  const { bearer, clientCertificate, resourceMetadataUrl } = options;
  if (bearer === undefined) {
    const stray = NEED_BEARER.find((name) => options[name] !== undefined);
    return stray && invalid(`${stray} does nothing without bearer. ${SOURCES}`);
  }
  const sources = listOf(bearer);
  if (sources.length === 0 || !sources.every(isSource)) invalid(`bearer is ${kindOf(bearer)}. ${SOURCES}`);
  checkOptionalFunction(
    'clientCertificate',
    clientCertificate,
    "(request) => request.headers['client-cert']",
  );

  return {
    ...readPlaces(options.bearerTransports),
    findRecord: firstOf(
      sources.map((each) =>
        isValidator(each)
          ? { find: sourceOf(each), hasKeys: HAS_KEYS in each }
          : { find: sourceOfLookup(each), hasKeys: false },
      ),
    ),
    publicRoots: context.publicRoots,
    limits,
    impliedScopes: context.impliedScopes,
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
