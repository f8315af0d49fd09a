import { TRANSPORTS } from '../oauth1/settings';
import type { BearerLookup, TokenValidator, VerifierOptions } from '../options';
import type { GuardedRequest } from '../request/request';
import { checkOptionalFunction, invalid, isObject, kindOf, listOf, readChoice } from '../setup/checks';
import { readDpopSettings, type DpopSettings } from './dpop/settings';
import { readHttpUrl } from './url';

export interface BearerSettings {
  sources: readonly (BearerLookup | TokenValidator)[];
  fromHeader: boolean;
  fromQuery: boolean;
  fromForm: boolean;
  finders: readonly ((request: GuardedRequest) => unknown)[];
  dpop: DpopSettings | undefined;
  clientCertificate: VerifierOptions['clientCertificate'];
  resourceMetadataUrl: string | undefined;
}

const NEED_BEARER = ['bearerTransports', 'dpop', 'clientCertificate', 'resourceMetadataUrl'] as const;
const SOURCES =
  'Give (token) => db.accessTokens.find(token), jwt({...}), introspection({...}) or a list of these.';

export function readBearerSettings(options: VerifierOptions): BearerSettings | undefined {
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
    sources,
    fromHeader: places.includes('header'),
    fromQuery: places.includes('query'),
    fromForm: places.includes('form'),
    finders: bearerTransports.filter((each) => typeof each === 'function'),
    dpop: readDpopSettings(options.dpop),
    clientCertificate,
    resourceMetadataUrl:
      resourceMetadataUrl === undefined
        ? undefined
        : readHttpUrl('resourceMetadataUrl', resourceMetadataUrl).href,
  };
}

function isSource(source: unknown): boolean {
  return typeof source === 'function' || (isObject(source) && typeof source['~validate'] === 'function');
}
