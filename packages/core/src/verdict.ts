import { copyOf } from './basics/plain-data';

export type Scheme = 'oauth1' | 'bearer' | 'dpop';

/** Who is calling. It never holds a secret or a token. */
export interface Principal<User = unknown, Data = unknown> {
  scheme: Scheme;
  /** The calling program. Some OAuth 2 tokens name none. */
  consumer?: { key: string; data?: Data };
  user?: User;
  /** The scopes held, with those that they imply. */
  scopes: string[];
  /** When the token expires, in milliseconds. */
  expiresAt?: number;
  issuer?: string;
  claims?: Record<string, unknown>;
}

/** The app's edits to this copy reach no record, cache or other rule. `user` and `data` stay the app's own objects. */
export function copyPrincipal(principal: Principal): Principal {
  const copy = { ...principal, scopes: principal.scopes.slice() };
  if (copy.consumer) copy.consumer = { ...copy.consumer };
  if (copy.claims) copy.claims = copyOf(copy.claims);
  return copy;
}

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

export interface Pass<P = Principal> {
  ok: true;
  principal: P;
  /** Headers for the reply, with lower-case names. */
  headers?: Record<string, string>;
}

/** `status`, `headers` and `body` are the reply. The rest is for the operator, whatever `detail` is. */
export interface Refusal {
  ok: false;
  status: number;
  problem: Problem;
  headers: Record<string, string>;
  body: string;
  /** What was wrong, in words. */
  message: string;
  /** What only the operator should know, such as why a store is out of reach. */
  cause?: string;
  /** Where an OAuth 2 token was refused. */
  reason?: Reason;
}

export type Verdict<P = Principal> = Pass<P> | Refusal;

/** The verdict under any rule. An optional or open rule can pass without a principal. */
export type AnyVerdict = Verdict<Principal | undefined>;

export interface RefusalDetails {
  /** Where the problem's usual status does not fit. */
  status?: number;
  /** Further members of the challenge and the body. */
  parameters?: Record<string, string>;
  /** Further members of the body alone: too long or too free in form for a header. */
  debug?: Record<string, string>;
  /** For the operator only. */
  cause?: string;
  reason?: Reason;
  /** Which of a list's later sources may still take the token. Left out, the refusal is final. */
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

// Not `instanceof`: an app may load the ESM and the CommonJS build side by side.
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

/** A request that no scheme can read. The reply to an OAuth 2 client calls it `invalid_request`. */
export function malformed(message: string): Refused {
  return new Refused('parameter_rejected', message);
}

export function unavailable(cause: string, details?: RefusalDetails): Refused {
  return new Refused('temporarily_unavailable', 'Credentials cannot be checked just now. Try again.', {
    ...details,
    cause,
  });
}

/** An error's message, and that of its cause: `fetch` keeps the useful part there. */
export function describeError(error: unknown): string {
  const { message, cause } = Object(error) as { message?: unknown; cause?: { message?: unknown } | null };
  if (typeof message !== 'string') return 'unknown error';
  return typeof cause?.message === 'string' ? `${message} (${cause.message})` : message;
}

/** Rethrows anything as an object. Express takes an error of `undefined` or `'route'` to mean "continue". */
export function throwAsError(thrown: unknown): never {
  if (typeof thrown === 'object' && thrown !== null) throw thrown as Error;
  throw new Error('oauth-warden: a lookup or a rule failed with something that is no Error.', {
    cause: thrown,
  });
}
