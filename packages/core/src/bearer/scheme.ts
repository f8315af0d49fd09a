import { andThen, type Awaitable } from '../basics/awaitable';
import { withImplied, type ImpliedScopes } from '../basics/scopes';
import type { AuthScheme, Context } from '../context';
import { checkProof } from '../features/dpop';
import { checkCertificate, parseBinding } from '../features/mtls';
import { findBearerToken } from '../features/transports';
import type { GuardedRequest } from '../http/request';
import { parseExpiry } from '../lookups/expiry';
import { parseRecordScopes, type Found, type Grant } from '../lookups/records';
import type { Principal, Scheme } from '../verdict';
import type { BearerSettings } from './options';
import { invalidToken } from './refusals';

export interface BearerRecord<User = unknown, Data = unknown> extends Grant<User> {
  consumerKey?: string | null | undefined;
  /** What the token is bound to: a DPoP key, a client certificate or both. */
  cnf?: { jkt?: string; 'x5t#S256'?: string } | null | undefined;
  /** Becomes `principal.consumer.data`. */
  data?: Data | undefined;
  issuer?: string | undefined;
  /** Becomes `principal.claims`. Step-up rules read `acr` and `auth_time` here. */
  claims?: Record<string, unknown> | undefined;
}

export type BearerLookup<User = unknown, Data = unknown, Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord<User, Data>>;

/** What `jwt()` and `introspection()` return. */
export interface TokenValidator<User = unknown, Data = unknown> {
  /** Fetches what can be fetched before the first request, and rejects where that fails. */
  readonly ready: () => Promise<void>;
  /** Not public. */
  readonly '~validate': (token: string, context: never) => Awaitable<BearerRecord<User, Data>>;
}

/** A lookup may also answer with the validator that is to judge the token. */
export type ValidatorLookup<Native = unknown> = (
  token: string,
  request: GuardedRequest<Native>,
) => Found<BearerRecord | TokenValidator>;

/** A validator or a lookup. Its refusal says whether a later one of a list may still take the token. */
export type TokenSource = (token: string, context: Context) => Awaitable<BearerRecord>;

/** The mark of a validator that checks a JWT's signature. */
export const HAS_KEYS = '~keys';

export function isValidator(value: unknown): value is TokenValidator {
  return typeof (value as Partial<TokenValidator> | null | undefined)?.['~validate'] === 'function';
}

/** Its public type does not show what it is given. */
export function sourceOf(validator: TokenValidator): TokenSource {
  return validator['~validate'] as TokenSource;
}

/** RFC 6750, with the bindings of RFC 8705 and RFC 9449. */
export function bearerScheme(bearer: BearerSettings): AuthScheme<string> {
  return {
    find: (context, form) => findBearerToken(context, bearer, context.authorization, form),
    verify: (context, token) => verifyBearer(context, bearer, token),
  };
}

function verifyBearer(context: Context, bearer: BearerSettings, token: string): Awaitable<Principal> {
  const dpop = context.scheme === 'dpop' ? bearer.dpop : undefined;
  if (!dpop && bearer.dpop?.required)
    throw invalidToken('binding', 'This server takes only the DPoP scheme.');

  return andThen(bearer.findRecord(token, context), (record) => {
    const { key, certificate } = parseBinding(record.cnf);
    if (certificate !== undefined) checkCertificate(context, bearer, certificate);
    const principal = toPrincipal(record, context.scheme, bearer.impliedScopes);
    if (dpop) {
      if (key === undefined) throw invalidToken('binding', 'The access token is not bound to a DPoP key.');
      return andThen(checkProof(context, dpop, token, key, principal), () => principal);
    }
    // RFC 9449 section 7.2, whether or not DPoP is set up.
    if (key !== undefined)
      throw invalidToken('binding', 'The access token is bound to a DPoP key, and needs a proof.');
    return principal;
  });
}

function toPrincipal(record: BearerRecord, scheme: Scheme, impliedScopes: ImpliedScopes): Principal {
  const { consumerKey: key, data, user, issuer, claims } = record;
  const principal: Principal = {
    scheme,
    scopes: withImplied(parseRecordScopes(record.scopes) ?? [], impliedScopes),
  };
  const expiresAt = parseExpiry(record.expiresAt);
  if (key != null) principal.consumer = data === undefined ? { key } : { key, data };
  if (user != null) principal.user = user;
  if (expiresAt !== undefined) principal.expiresAt = expiresAt;
  if (issuer != null) principal.issuer = issuer;
  if (claims != null) principal.claims = claims;
  return principal;
}
