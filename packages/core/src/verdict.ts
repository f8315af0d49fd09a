import { copyOf } from './basics/plain-data';

/** A way to authenticate: an OAuth 1 signature, a bearer token or a DPoP-bound token. */
export type Scheme = 'oauth1' | 'bearer' | 'dpop';

/** The caller of a request that has passed. It never holds a secret or a token. */
export interface Principal<User = unknown, Data = unknown> {
  /** How the caller authenticated. */
  scheme: Scheme;
  /** The calling program, which OAuth 2 calls the client. Some OAuth 2 tokens have none. */
  consumer?: { key: string; data?: Data };
  /** The user that the caller acts for, if any. */
  user?: User;
  /** The caller's scopes, including those that `impliedScopes` adds. */
  scopes: string[];
  /** When the token expires, in milliseconds. */
  expiresAt?: number;
  /** The issuer of the OAuth 2 token, if it is known. */
  issuer?: string;
  /** The claims of the OAuth 2 token, if it has any. */
  claims?: Record<string, unknown>;
}

/** The app's edits to this copy reach no record, cache or other rule. `user` and `data` stay the app's own objects. */
export function copyPrincipal(principal: Principal): Principal {
  const copy = { ...principal, scopes: principal.scopes.slice() };
  if (copy.consumer) copy.consumer = { ...copy.consumer };
  if (copy.claims) copy.claims = copyOf(copy.claims);
  return copy;
}

/** The code that says why a request was refused. */
export type Problem =
  | 'credentials_absent'
  | 'parameter_absent'
  | 'parameter_rejected'
  | 'signature_method_rejected'
  | 'version_rejected'
  | 'consumer_key_unknown'
  | 'token_rejected'
  | 'token_expired'
  | 'token_revoked'
  | 'signature_invalid'
  | 'body_hash_invalid'
  | 'timestamp_refused'
  | 'nonce_used'
  | 'permission_denied'
  | 'invalid_request'
  | 'invalid_token'
  | 'invalid_dpop_proof'
  | 'use_dpop_nonce'
  | 'insufficient_user_authentication'
  | 'insufficient_scope'
  | 'limit_exceeded'
  | 'temporarily_unavailable';

/** Why an OAuth 2 token was refused. `explain` uses the same codes. */
export type Reason =
  | 'malformed'
  | 'encrypted'
  | 'issuer'
  | 'audience'
  | 'client'
  | 'claims'
  | 'expired'
  | 'not-yet-valid'
  | 'no-expiry'
  | 'id-token'
  | 'not-access-token'
  | 'algorithm'
  | 'unknown-key'
  | 'signature'
  | 'keys-unavailable'
  | 'binding'
  | 'unknown-token'
  | 'revoked';

/** A verdict that lets the request through. */
export interface Pass<P = Principal> {
  /** Distinguishes a pass from a refusal. */
  ok: true;
  /** The caller. */
  principal: P;
  /** Headers to add to the response, with lower-case names. */
  headers?: Record<string, string>;
}

/**
 * A verdict that refuses. `status`, `headers` and `body` are the response. The rest is for the operator, whatever
 * `detail` is.
 */
export interface Refusal {
  /** Distinguishes a refusal from a pass. */
  ok: false;
  /** The HTTP status code. */
  status: number;
  /** The code that says why the request was refused. */
  problem: Problem;
  /** The response headers, such as the `WWW-Authenticate` challenge. */
  headers: Record<string, string>;
  /** The response body. */
  body: string;
  /** What was wrong, as a sentence. */
  message: string;
  /** What only the operator should know, such as why a store is unreachable. */
  cause?: string;
  /** Set if an OAuth 2 token was refused. */
  reason?: Reason;
}

/** The result of checking a request. `ok` says whether it passed. */
export type Verdict<P = Principal> = Pass<P> | Refusal;

/** The verdict under any rule. An optional or open rule can pass without a principal. */
export type AnyVerdict = Verdict<Principal | undefined>;

export interface RefusalDetails {
  /** Overrides the problem's usual status. */
  status?: number;
  /** Extra fields for the challenge and the body. */
  parameters?: Record<string, string>;
  /** Extra fields for the body only, because they are too long or too free in form for a header. */
  debug?: Record<string, string>;
  /** For the operator only. */
  cause?: string;
  reason?: Reason;
  /** Which later items of a `bearer` list may still accept the token. Without it, the refusal is final. */
  leftTo?: 'any' | 'other keys';
}

const STATUS: Partial<Record<Problem, number>> = {
  parameter_absent: 400,
  parameter_rejected: 400,
  signature_method_rejected: 400,
  version_rejected: 400,
  invalid_request: 400,
  limit_exceeded: 400,
  permission_denied: 403,
  insufficient_scope: 403,
  temporarily_unavailable: 503,
};

// `instanceof` would fail if an app loads both the ESM and the CommonJS build.
const BRAND = Symbol.for('oauth-warden.refused');

/**
 * Thrown by the step that refuses a request. `verify` turns it into a verdict. It does not call the `Error`
 * constructor, which would cost more than all the checks together and capture a stack that nobody reads.
 */
export class Refused implements Error {
  readonly name = 'Error';
  readonly status: number;

  constructor(
    readonly problem: Problem,
    readonly message: string,
    readonly details: RefusalDetails = {},
  ) {
    this.status = details.status ?? STATUS[problem] ?? 401;
  }
}
// An app that wraps the issuer's lookups may catch one, and expects an error.
Object.setPrototypeOf(Refused.prototype, Error.prototype);
Object.defineProperty(Refused.prototype, BRAND, { value: true });

export function isRefused(value: unknown): value is Refused {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** Refuses a request that no scheme can parse. The response to an OAuth 2 client calls it `invalid_request`. */
export function malformed(message: string): Refused {
  return new Refused('parameter_rejected', message);
}

export function unavailable(cause: string, details?: RefusalDetails): Refused {
  return new Refused('temporarily_unavailable', 'Credentials cannot be checked just now. Try again.', {
    ...details,
    cause,
  });
}

/** Returns an error's message and that of its cause, where `fetch` keeps the useful part. */
export function describeError(error: unknown): string {
  const { message, cause } = Object(error) as { message?: unknown; cause?: { message?: unknown } | null };
  if (typeof message !== 'string') return 'unknown error';
  return typeof cause?.message === 'string' ? `${message} (${cause.message})` : message;
}

/** Rethrows anything as an object. Express takes an error of `undefined` or `'route'` to mean "continue". */
export function throwAsError(thrown: unknown): never {
  if (typeof thrown === 'object' && thrown !== null) throw thrown as Error;
  throw new Error('oauth-warden: a lookup or a rule failed with something that is not an Error.', {
    cause: thrown,
  });
}
