import { invalid, parseText } from '../basics/checks';
import type { Problem, Reason, Refusal, Refused, Scheme } from '../verdict';
import { FORM_TYPE } from './body';
import { percentEncode } from './percent';
import { headerText, type RequestHeaders } from './request';

/** The settings that decide how a refusal is formatted. */
export interface ResponseSettings {
  realm: string;
  detail: 'minimal' | 'problem' | 'debug';
  /** The schemes that are set up. */
  schemes: readonly Scheme[];
  dpopAlgorithms: readonly string[];
  resourceMetadataUrl: string | undefined;
}

interface ResponseParts {
  challenges: string[];
  contentType: string;
  body: string;
}

export function parseRealm(option: unknown = 'api'): string {
  const realm = parseText('realm', option, "'photos'");
  if (/[^\x20-\x7e]/.test(realm)) invalid('realm goes into a header. Use printable ASCII only.');
  return realm;
}

/** What the route accepts, for the challenges. */
export interface Offer {
  schemes: readonly Scheme[];
  scopes: readonly string[];
  anyScope: readonly string[] | undefined;
}

interface Client {
  scheme: Scheme;
  headers: RequestHeaders;
  responseHeaders?: Record<string, string>;
}

const TEXT = 'text/plain; charset=utf-8';

/** Formats a refusal for the scheme that the client uses. */
export function toRefusal(
  refused: Refused,
  context: Client,
  offer: Offer,
  wording: ResponseSettings,
): Refusal {
  const { status, message, details } = refused;
  const problem = problemIn(context.scheme, refused.problem);
  const { challenges, contentType, body } = responseFor(problem, refused, context, offer, wording);

  const headers: Record<string, string> = { ...context.responseHeaders, 'cache-control': 'no-store' };
  if (status === 503) headers['retry-after'] = '1';
  else headers['www-authenticate'] = challenges.join(', ');
  if (body !== '') headers['content-type'] = contentType;

  const refusal: Refusal = { ok: false, status, problem, headers, body, message };
  if (details.cause !== undefined) refusal.cause = details.cause;
  if (details.reason !== undefined) refusal.reason = details.reason;
  return refusal;
}

function problemIn(scheme: Scheme, problem: Problem): Problem {
  return scheme !== 'oauth1' && problem === 'parameter_rejected' ? 'invalid_request' : problem;
}

function responseFor(
  problem: Problem,
  refused: Refused,
  { scheme, headers }: Client,
  offer: Offer,
  wording: ResponseSettings,
): ResponseParts {
  const isMinimal = wording.detail === 'minimal';
  if (problem === 'credentials_absent') {
    // The challenge for a client that sent no credentials has no error code (RFC 6750 section 3.1).
    const challenges = offer.schemes.map((each) =>
      challenge(each, wording, each === 'oauth1' ? {} : scopeHint(offer, wording)),
    );
    const message = isMinimal ? undefined : refused.message;
    if (
      !/\bjson\b/i.test(headerText(headers.accept) ?? '') ||
      offer.schemes.every((each) => each === 'oauth1')
    )
      return { challenges, contentType: TEXT, body: message ?? '' };
    return {
      challenges,
      contentType: 'application/json',
      body: JSON.stringify({ error: problem, error_description: message }),
    };
  }
  if (scheme !== 'oauth1')
    return oauth2Response(problem, refused, scheme, wording, scopeHint(offer, wording));

  const reply = oauth1Response(refused, wording);
  if (!isNavigation(headers)) return reply;
  // A browser cannot display a form-encoded body, so a learner whose LTI launch is refused would see a network error.
  const fields = [...new URLSearchParams(reply.body)].map(([name, value]) => `${name}: ${value}`);
  return { ...reply, contentType: TEXT, body: ['The request was refused.', ...fields].join('\n') };
}

/** `Accept` alone does not tell: Java asks for text/html by default. Without TLS, browsers send no `Sec-Fetch-Mode`. */
function isNavigation(headers: RequestHeaders): boolean {
  if (headers['sec-fetch-mode'] !== undefined) return headers['sec-fetch-mode'] === 'navigate';
  return headers['upgrade-insecure-requests'] === '1' && /text\/html/.test(headerText(headers.accept) ?? '');
}

/** A client that uses discovery, as MCP clients do, requests the scopes that a 401 names. */
function scopeHint({ scopes, anyScope = [] }: Offer, wording: ResponseSettings): Record<string, string> {
  if (wording.resourceMetadataUrl === undefined) return {};
  const scope = [...new Set([...scopes, ...anyScope])].join(' ');
  return scope === '' ? {} : { scope };
}

// Maps our problems that the Problem Reporting extension does not list to the nearest that it does.
const ON_THE_WIRE: Partial<Record<Problem, Problem | null>> = {
  body_hash_invalid: 'signature_invalid',
  limit_exceeded: 'parameter_rejected',
  temporarily_unavailable: null,
};

/** Reports the problem in the challenge and in the body, as the OAuth Problem Reporting extension does. */
function oauth1Response({ problem, message, details }: Refused, wording: ResponseSettings): ResponseParts {
  let header = challenge('oauth1', wording);
  if (wording.detail === 'minimal') return { challenges: [header], contentType: FORM_TYPE, body: '' };

  const nearest = ON_THE_WIRE[problem];
  const fields = nearest === null ? [] : [['oauth_problem', nearest ?? problem] as const];
  const body: string[] = [];
  for (const [name, value] of [
    ...fields,
    ...Object.entries(details.parameters ?? {}),
    ['oauth_problem_advice', message] as const,
  ]) {
    // A percent-encoded value needs no further quoting.
    const encoded = percentEncode(value);
    header += `, ${name}="${encoded}"`;
    body.push(`${name}=${encoded}`);
  }
  for (const [name, value] of Object.entries(details.debug ?? {}))
    body.push(`${name}=${percentEncode(value)}`);
  return { challenges: [header], contentType: FORM_TYPE, body: body.join('&') };
}

/** Follows RFC 6750 section 3. Even `minimal` keeps the error code and its parameters, because clients act on them. */
function oauth2Response(
  problem: Problem,
  refused: Refused,
  scheme: Scheme,
  wording: ResponseSettings,
  scopeHint: Record<string, string>,
): ResponseParts {
  const report = {
    error: problem === 'limit_exceeded' ? 'invalid_request' : problem,
    ...(wording.detail === 'minimal' ? {} : { error_description: refused.message }),
    ...(problem === 'invalid_token' && scopeHint),
    ...refused.details.parameters,
  };
  // The error goes with the scheme that was used, and the other scheme is offered without one (RFC 9449 section 7.2).
  const offered = wording.schemes.filter((each) => each !== 'oauth1');
  const used = offered.find((each) => each === scheme) ?? 'dpop';
  const others = offered.filter((each) => each !== used).map((each) => challenge(each, wording));
  const hint = wording.detail === 'debug' && refused.status !== 503 ? refused.details.cause : undefined;
  return {
    challenges: [challenge(used, wording, report), ...others],
    contentType: 'application/json',
    body: JSON.stringify({ ...report, cause: hint }),
  };
}

const NAMES: Record<Scheme, string> = { oauth1: 'OAuth', bearer: 'Bearer', dpop: 'DPoP' };

/** Returns one challenge of `WWW-Authenticate`. */
function challenge(
  scheme: Scheme,
  wording: ResponseSettings,
  parameters: Record<string, string> = {},
): string {
  const { realm, dpopAlgorithms, resourceMetadataUrl } = wording;
  let text = `${NAMES[scheme]} realm=${quoted(realm)}`;
  for (const [name, value] of Object.entries(parameters)) text += `, ${name}=${quoted(value)}`;
  if (scheme === 'dpop') text += `, algs=${quoted(dpopAlgorithms.join(' '))}`;
  if (scheme !== 'oauth1' && resourceMetadataUrl !== undefined)
    text += `, resource_metadata=${quoted(resourceMetadataUrl)}`;
  return text;
}

function quoted(value: string): string {
  return `"${value.replace(/[^\x20-\x7e]/g, '?').replace(/["\\]/g, '\\$&')}"`;
}

/** The parts of a response that an adapter sends. */
export type PlainResponse = Pick<Refusal, 'status' | 'headers' | 'body'>;

/**
 * Returns the value to set for one of a verdict's headers. `Cache-Control: private` is merged with the app's own
 * directives, such as `no-store`. Any other header replaces the app's.
 */
export function mergeHeader(name: string, value: string, existing: string): string {
  if (name !== 'cache-control' || value !== 'private') return value;
  const directives = existing.match(/(?:[^\s,"]|"[^"]*")+/g) ?? [];
  return [...directives.filter((each) => !/^(?:public|private|s-maxage)\b/i.test(each)), 'private'].join(
    ', ',
  );
}

// An app may load the ESM and the CommonJS build side by side, and `instanceof` must hold across them.
const BRAND = Symbol.for('oauth-warden.refusal-error');

/** A refusal as an error, with the properties that frameworks' error handlers look for. */
export class RefusalError extends Error {
  override name = 'RefusalError' as const;
  /** The HTTP status code. */
  status: number;
  /** The same as `status`, under the name that Fastify and Nest read. */
  statusCode: number;
  /** The code that says why the request was refused. */
  problem: Problem;
  /** Set if an OAuth 2 token was refused. */
  reason?: Reason;
  /** The headers that the guard would have sent, such as the `WWW-Authenticate` challenge. */
  headers: Record<string, string>;
  /** The body that the guard would have sent. */
  body: string;
  /** Tells error handlers that `message` is safe to show to the client. */
  expose = true as const;

  /** Default error handlers show `message` to the client. */
  constructor({ status, problem, reason, headers, body, message, cause }: Omit<Refusal, 'ok'>) {
    // An error's cause is not enumerable, so a handler that sends the error as JSON leaves it out.
    super(message, cause === undefined ? undefined : { cause });
    this.status = this.statusCode = status;
    this.problem = problem;
    if (reason !== undefined) this.reason = reason;
    // The error handler writes its own body, with its own content type.
    this.headers = Object.fromEntries(Object.entries(headers).filter(([name]) => name !== 'content-type'));
    this.body = body;
  }
}
Object.defineProperty(RefusalError.prototype, BRAND, { value: true });
Object.defineProperty(RefusalError, Symbol.hasInstance, {
  value(this: unknown, value: unknown): boolean {
    if (this !== RefusalError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  },
});
