import { andThen, isPending, type Awaitable } from '../basics/awaitable';
import { withImplied, type ImpliedScopes } from '../basics/scopes';
import type { AuthScheme, Context } from '../context';
import type { Body } from '../http/body';
import { pastLimit } from '../http/request';
import { parseExpiry, parseRecordScopes } from '../lookups/records';
import { Refused, type Principal } from '../verdict';
import { invalidToken } from './refusals';
import type { BearerRecord, TokenSource } from './source';

export interface BearerSettings {
  findRecord: TokenSource;
  maxTokenBytes: number;
  impliedScopes: ImpliedScopes;
  requiresDpop: boolean;
  /** Returns the request's one token, if `bearerTransports` lists places other than `Authorization`. */
  findInTransports:
    | ((context: Context, form: Body | undefined, inHeader: string | undefined) => string | undefined)
    | undefined;
  /** Checks the client certificate (RFC 8705) or DPoP proof (RFC 9449) that a token's `cnf` asks for. */
  checkBinding: (context: Context, token: string, cnf: unknown, principal: Principal) => Awaitable<void>;
}

// This is wider than RFC 6750's b64token, because real tokens contain `|`, `:` and `!`.
const HEADER_TOKEN = /^[\x21-\x2b\x2d-\x7e]+$/;

/** Bearer tokens (RFC 6750), and tokens that are bound to a DPoP key or a client certificate. */
export function bearerScheme(settings: BearerSettings): AuthScheme<string> {
  const { findRecord, findInTransports, maxTokenBytes } = settings;

  function find(context: Context, form: Body | undefined): string | undefined {
    const { authorization } = context;
    const isOurs = authorization !== undefined && authorization.scheme !== 'oauth1';
    const inHeader = isOurs ? authorization.text.slice(authorization.start).trim() : undefined;
    const token = findInTransports ? findInTransports(context, form, inHeader) : inHeader;
    if (token === '' || (isOurs && !HEADER_TOKEN.test(token ?? '')))
      throw new Refused('parameter_rejected', 'The access token is empty or malformed.', {
        reason: 'malformed',
      });
    return token;
  }

  function verify(context: Context, token: string): Awaitable<Principal> {
    if (token.length > maxTokenBytes)
      throw pastLimit("The access token's length", 'bearerTokenBytes', maxTokenBytes);
    if (settings.requiresDpop && context.scheme !== 'dpop')
      throw invalidToken('binding', 'This server takes only the DPoP scheme.');
    const record = findRecord(token, context);
    return isPending(record)
      ? andThen(record, (found) => accept(found, token, context))
      : accept(record, token, context);
  }

  function accept(record: BearerRecord, token: string, context: Context): Awaitable<Principal> {
    const { consumerKey: key, data, user, issuer, claims, cnf } = record;
    const principal: Principal = {
      scheme: context.scheme,
      scopes: withImplied(parseRecordScopes(record.scopes) ?? [], settings.impliedScopes),
    };
    const expiresAt = parseExpiry(record.expiresAt);
    if (key != null) principal.consumer = data === undefined ? { key } : { key, data };
    if (user != null) principal.user = user;
    if (expiresAt !== undefined) principal.expiresAt = expiresAt;
    if (issuer != null) principal.issuer = issuer;
    if (claims != null) principal.claims = claims;

    // A recheck asks only whether the token is still valid. The client proved its key when the stream opened.
    if ((cnf == null && context.scheme !== 'dpop') || context.purpose === 'recheck') return principal;
    return andThen(settings.checkBinding(context, token, cnf, principal), () => principal);
  }

  return { find, verify, secretsOf: (token) => [token] };
}
