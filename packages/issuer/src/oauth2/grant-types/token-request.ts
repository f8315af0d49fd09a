import { splitScopes } from '@oauth-warden/core/internal/issuer';
import { scopesFor } from '../../grants/scopes';
import type { Implications } from '../../grants/settings';
import { valueOf, type Call } from '../../http/call';
import { malformed, Refusal } from '../../http/refusal';
import type { IssuerRequest } from '../../http/request';
import type { StoredConsumer, StoredGrant } from '../../store/records';

const PARAMETERS = [
  'grant_type',
  'scope',
  'code',
  'code_verifier',
  'redirect_uri',
  'refresh_token',
  'username',
  'password',
] as const;

type Name = (typeof PARAMETERS)[number];

/** A request to the token endpoint, from a client that is authenticated. */
export interface TokenRequest {
  client: StoredConsumer;
  form: Partial<Record<Name, string>>;
  request: IssuerRequest;
}

/** What a grant type allows. Nothing is spent yet: that happens afterwards, in one atomic step. */
export interface Approval {
  user?: string;
  scopes: string[];
  /** A code or a refresh token: its grant, its digest, and with a grace period the next refresh token. */
  redeemed?: { grant: StoredGrant; digest: string; successor?: string };
}

export const invalidGrant = (message: string): Refusal => new Refusal(400, 'invalid_grant', message);

/** All at once, so that a parameter which came twice is refused before a code is looked at. */
export function readTokenRequest(call: Call, client: StoredConsumer): TokenRequest {
  const form = Object.fromEntries(PARAMETERS.map((name) => [name, valueOf(call, name, 'form')]));
  return { client, form, request: call.request };
}

export function requiredField({ form }: TokenRequest, name: Name): string {
  const value = form[name];
  if (value === undefined) throw malformed(`The request lacks ${name}.`);
  return value;
}

/** RFC 6749 appendices A.11 and A.17. */
export function requiredCredential(asked: TokenRequest, name: 'code' | 'refresh_token'): string {
  const value = requiredField(asked, name);
  if (!/^[\x20-\x7e]+$/.test(value)) throw malformed(`${name} must be printable ASCII.`);
  return value;
}

/** RFC 6749 section 3.3. */
export function namedScopes({ form }: TokenRequest): string[] | undefined {
  const text = form.scope?.trim();
  if (text === undefined) return undefined;
  if (/^[ !#-[\]-~]+$/.test(text)) return splitScopes(text);
  throw new Refusal(400, 'invalid_scope', 'scope must be names with spaces between them.');
}

/** Where a request names no scope, it gets all that are `allowed`. */
export function scopesWithin(
  settings: Implications,
  allowed: string[],
  named: string[] | undefined,
): string[] {
  const scopes = scopesFor(settings, { scopes: allowed }, named);
  if (scopes) return scopes;
  throw new Refusal(400, 'invalid_scope', 'The scope holds more than this client may get.');
}
