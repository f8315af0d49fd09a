import { checkOptionalFunction, invalid, kindOf, listOf, type OneOrMore } from '../basics/checks';
import type { ImpliedScopes } from '../basics/scopes';
import { parseUrlOption } from '../basics/urls';
import { parseDpopSettings, type DpopContext, type DpopOptions, type DpopSettings } from '../features/dpop';
import { parsePlaces, type BearerTransport, type TransportSettings } from '../features/transports';
import { firstOf } from '../features/validator-list';
import type { Limits } from '../http/limits';
import type { Certificate, GuardedRequest } from '../http/request';
import { sourceOfLookup } from './lookup';
import {
  HAS_KEYS,
  isValidator,
  sourceOf,
  type TokenSource,
  type TokenValidator,
  type ValidatorLookup,
} from './scheme';

export type BearerOption<Native = unknown> = OneOrMore<ValidatorLookup<Native> | TokenValidator>;

export interface BearerOptions<Native = unknown, Bearer = BearerOption<Native>> {
  /** The members of a list are asked in order. */
  bearer?: Bearer | undefined;
  /** Default: `['header']`. */
  bearerTransports?: readonly BearerTransport<Native>[] | undefined;
  dpop?: DpopOptions['mode'] | DpopOptions | undefined;
  /** Where a proxy ends TLS: reads the client's certificate from its header. Default: the TLS socket's. */
  clientCertificate?: ((request: GuardedRequest<Native>) => Certificate | null | undefined) | undefined;
  /** Named in OAuth 2 challenges (RFC 9728). */
  resourceMetadataUrl?: string | undefined;
}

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

export function parseBearerSettings(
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
    ...parsePlaces(options.bearerTransports),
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
    dpop: parseDpopSettings(options.dpop, context, limits.bearerTokenBytes),
    clientCertificate,
    resourceMetadataUrl:
      resourceMetadataUrl === undefined
        ? undefined
        : parseUrlOption('resourceMetadataUrl', resourceMetadataUrl).href,
  };
}

function isSource(source: unknown): boolean {
  return typeof source === 'function' || isValidator(source);
}
