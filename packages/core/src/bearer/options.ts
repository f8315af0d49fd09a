import { checkOptionalFunction, invalid, kindOf, listOf, type OneOrMore } from '../basics/checks';
import type { ImpliedScopes } from '../basics/scopes';
import { parseUrlOption } from '../basics/urls';
import type { AuthScheme } from '../context';
import { bindingCheck } from '../features/binding';
import { parseDpopSettings, type DpopContext, type DpopOptions } from '../features/dpop';
import { cookieScheme, parsePlaces, transportFinder, type BearerTransport } from '../features/transports';
import { firstOf } from '../features/validator-list';
import { headerName, type HeaderName } from '../http/authorization';
import type { Certificate, GuardedRequest, Limits } from '../http/request';
import type { Scheme } from '../verdict';
import { sourceOfLookup } from './lookup';
import { bearerScheme } from './scheme';
import { HAS_KEYS, isValidator, sourceOf, type TokenValidator, type ValidatorLookup } from './source';

export type BearerOption<Native = unknown> = OneOrMore<ValidatorLookup<Native> | TokenValidator>;

export interface BearerOptions<Native = unknown, Bearer = BearerOption<Native>> {
  /** Turns bearer tokens on: a lookup, `jwt()`, `introspection()`, or a list of these that is tried in order. */
  bearer?: Bearer | undefined;
  /** Where a request may carry its token. Default: `['header']`. */
  bearerTransports?: readonly BearerTransport<Native>[] | undefined;
  /** Turns DPoP (RFC 9449) on. Default: off. */
  dpop?: DpopOptions['mode'] | DpopOptions | undefined;
  /** Returns the client certificate for mTLS, if a proxy terminates TLS. Default: the TLS socket's certificate. */
  clientCertificate?: ((request: GuardedRequest<Native>) => Certificate | null | undefined) | undefined;
  /** The URL of the protected resource metadata (RFC 9728), which OAuth 2 challenges then include. */
  resourceMetadataUrl?: string | undefined;
}

/** The parts of a guard that the bearer options set up. */
export interface BearerSetUp {
  scheme: AuthScheme;
  cookieScheme: AuthScheme | undefined;
  headerNames: readonly HeaderName[];
  /** The schemes to offer in challenges. */
  offered: readonly Scheme[];
  readsForms: boolean;
  resourceMetadataUrl: string | undefined;
}

const NEED_BEARER = ['bearerTransports', 'dpop', 'clientCertificate', 'resourceMetadataUrl'] as const;
const SOURCES =
  'Pass (token) => db.accessTokens.find(token), jwt({...}), introspection({...}) or a list of these.';

export function parseBearerOptions(
  options: BearerOptions,
  common: DpopContext & { impliedScopes: ImpliedScopes },
  limits: Required<Limits>,
): BearerSetUp | undefined {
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

  const places = parsePlaces(options.bearerTransports);
  const dpop = parseDpopSettings(options.dpop, common, limits.bearerTokenBytes);
  const listed = sources.map((each) =>
    isValidator(each)
      ? { find: sourceOf(each), hasKeys: HAS_KEYS in each }
      : { find: sourceOfLookup(each), hasKeys: false },
  );
  const scheme = bearerScheme({
    findRecord: firstOf(listed),
    maxTokenBytes: limits.bearerTokenBytes,
    impliedScopes: common.impliedScopes,
    requiresDpop: dpop?.required === true,
    findInTransports: transportFinder(places, limits.parameters, common.publicRoots),
    checkBinding: bindingCheck(clientCertificate, dpop),
  });

  return {
    scheme,
    cookieScheme:
      places.cookies.length > 0 ? cookieScheme(scheme, places.cookies, common.publicRoots) : undefined,
    headerNames: dpop ? [headerName('DPoP', 'dpop'), ...places.schemes] : places.schemes,
    offered: dpop?.required ? ['dpop'] : dpop ? ['bearer', 'dpop'] : ['bearer'],
    readsForms: places.fromForm,
    resourceMetadataUrl:
      resourceMetadataUrl === undefined
        ? undefined
        : parseUrlOption('resourceMetadataUrl', resourceMetadataUrl).href,
  };
}

function isSource(source: unknown): boolean {
  return typeof source === 'function' || isValidator(source);
}
