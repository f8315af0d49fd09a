import { createHmac } from 'node:crypto';
import { isSameSecret, splitScopes } from '@oauth-warden/core/internal/issuer';
import { allowsRedirectUri } from '../consumers/urls';
import { revokeGrant } from '../grants/grants';
import { findUserByPassword } from '../grants/hooks';
import { liveGrantOf } from '../grants/live-grant';
import { valueOf, type Call } from '../http/call';
import { malformed, Refusal } from '../http/reply';
import type { IssuerRequest } from '../http/settings';
import type { StoredCode, StoredConsumer, StoredGrant } from '../store/records';
import { digestOf, randomSecret } from '../store/secrets';
import type { OAuth2Context } from './settings';
import { oauth2ScopesFor } from './tokens';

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

/** What a grant type allows. The code or refresh token is spent later, in one atomic step. */
interface Approval {
  user?: string;
  scopes: string[];
  /**
   * The code or refresh token that is redeemed: its grant and its digest, and with a grace period the next refresh
   * token.
   */
  redeemed?: { grant: StoredGrant; digest: string; successor?: string };
}

export const invalidGrant = (message: string): Refusal => new Refusal(400, 'invalid_grant', message);

/** Reads every parameter first, so that a duplicate is rejected before a code can be spent. */
export function parseTokenRequest(call: Call, client: StoredConsumer): TokenRequest {
  const form = Object.fromEntries(PARAMETERS.map((name) => [name, valueOf(call, name, 'form')]));
  return { client, form, request: call.request };
}

export function requiredField({ form }: TokenRequest, name: Name): string {
  const value = form[name];
  if (value === undefined) throw malformed(`The request lacks ${name}.`);
  return value;
}

/** RFC 6749 appendices A.11 and A.17. */
function requiredCredential(asked: TokenRequest, name: 'code' | 'refresh_token'): string {
  const value = requiredField(asked, name);
  if (!/^[\x20-\x7e]+$/.test(value)) throw malformed(`${name} must be printable ASCII.`);
  return value;
}

/** RFC 6749 section 3.3. */
function namedScopes({ form }: TokenRequest): string[] | undefined {
  const text = form.scope?.trim();
  if (text === undefined) return undefined;
  if (/^[ !#-[\]-~]+$/.test(text)) return splitScopes(text);
  throw new Refusal(400, 'invalid_scope', 'scope must be names with spaces between them.');
}

/** A request without a scope gets all the `allowed` scopes. */
function scopesWithin(settings: OAuth2Context, allowed: string[], named: string[] | undefined): string[] {
  const scopes = oauth2ScopesFor(settings, { scopes: allowed }, named);
  if (scopes) return scopes;
  throw new Refusal(400, 'invalid_scope', 'The scope holds more than this client may get.');
}

// RFC 7636 section 4.1.
const VERIFIER = /^[\w.~-]{43,128}$/;

const unusableCode = (): Refusal => invalidGrant('The code is not known, has expired or was used already.');

/** RFC 6749 section 4.1.3. */
export async function approveCode(settings: OAuth2Context, asked: TokenRequest): Promise<Approval> {
  const { records, now } = settings;
  const slot = records.code(requiredCredential(asked, 'code'));
  const code = await slot.read();
  // `findLiveGrant` is not used, because reuse must be detected while the user is suspended too.
  const grant = code && (await records.grant(code.grantId).read());
  if (!code || grant?.consumerId !== asked.client.id) throw unusableCode();

  if (grant.current !== slot.digest) {
    // A reused code may be stolen, so its grant is revoked (section 4.1.2). With PKCE this needs the verifier, so
    // that someone who finds the code in a log cannot revoke the grant.
    if (code.codeChallenge === undefined || !verifierFault(code, asked))
      await revokeGrant(settings, grant.id);
    throw unusableCode();
  }
  const live = code.expiresAt > now() && (await liveGrantOf(settings, grant, asked.client, 'oauth2'));
  if (!live || !allowsRedirectUri(live.consumer, code.redirectUri, settings)) throw unusableCode();

  const fault = verifierFault(code, asked) ?? redirectUriFault(code, asked);
  if (fault) {
    // A code may be tried only once.
    await revokeGrant(settings, grant.id);
    throw fault;
  }
  return { user: grant.user, scopes: live.scopes, redeemed: { grant, digest: slot.digest } };
}

/** RFC 7636 section 4.6. */
function verifierFault({ codeChallenge }: StoredCode, { form }: TokenRequest): Refusal | undefined {
  const verifier = form.code_verifier;
  if (codeChallenge === undefined) {
    // A verifier without a challenge is refused, because an attacker may have removed the challenge (RFC 9700 section
    // 4.8.2).
    return verifier === undefined ? undefined : invalidGrant('The code was issued without a code_challenge.');
  }
  if (verifier === undefined) return invalidGrant('The request lacks code_verifier.');
  if (!VERIFIER.test(verifier)) return malformed('code_verifier must be 43 to 128 unreserved characters.');
  const isRight = isSameSecret(codeChallenge, digestOf(verifier));
  return isRight ? undefined : invalidGrant('code_verifier is wrong.');
}

function redirectUriFault(code: StoredCode, { form }: TokenRequest): Refusal | undefined {
  if (form.redirect_uri === undefined)
    return code.isRedirectUriNamed ? malformed('The request lacks redirect_uri.') : undefined;
  if (form.redirect_uri === code.redirectUri) return undefined;
  return invalidGrant('redirect_uri is not the one that the code was sent to.');
}

/** An MCP client refreshes once for each of its concurrent calls, so a used refresh token needs a grace period. */
const DOCUMENT_GRACE_SECONDS = 10;

const unusableRefreshToken = (): Refusal =>
  invalidGrant('The refresh token is not known, has expired or was used already.');

/** RFC 6749 section 6. */
export async function approveRefresh(settings: OAuth2Context, asked: TokenRequest): Promise<Approval> {
  const { records, refreshGraceSeconds } = settings;
  const given = requiredCredential(asked, 'refresh_token');
  const slot = records.refreshToken(given);
  const token = await slot.read();
  // `findLiveGrant` is not used, because reuse must be detected while the user is suspended too.
  const grant = token && (await records.grant(token.grantId).read());
  if (grant?.consumerId !== asked.client.id) throw unusableRefreshToken();

  const isCurrent = grant.current === slot.digest;
  // There is no rotation record if the token has no grace period, or if the period is over.
  const rotation = isCurrent ? undefined : await records.rotation(given).read();
  let successor = rotation && successorOf(given, rotation.salt);
  if (!isCurrent && (successor === undefined || digestOf(successor) !== grant.current)) {
    // A reused refresh token may be stolen, so its grant is revoked (RFC 9700 section 4.14.2).
    await revokeGrant(settings, grant.id);
    throw unusableRefreshToken();
  }
  const live = await liveGrantOf(settings, grant, asked.client, 'oauth2');
  if (!live) throw unusableRefreshToken();
  const scopes = scopesWithin(settings, live.scopes, namedScopes(asked));
  const grace =
    refreshGraceSeconds ?? (live.consumer.documentHost === undefined ? 0 : DOCUMENT_GRACE_SECONDS);
  if (isCurrent && grace > 0) successor = await startGrace(settings, given, grace);
  return { user: grant.user, scopes, redeemed: { grant, digest: slot.digest, successor } };
}

// Within a grace period, every use of a refresh token returns the same successor. So a grant never forks, and
// theft is still detected later. The successor is not stored. It is derived from the spent token and a salt that
// expires.

const successorOf = (token: string, salt: string): string =>
  createHmac('sha256', token).update(salt).digest('hex');

/** Returns the next refresh token. Concurrent calls return the same one. */
async function startGrace({ records, now }: OAuth2Context, token: string, seconds: number): Promise<string> {
  const salt = randomSecret();
  const before = await records
    .rotation(token)
    .update((earlier) => ({ salt: earlier?.salt ?? salt, keepUntil: now() + seconds * 1000 }));
  return successorOf(token, before?.salt ?? salt);
}

/** RFC 6749 section 4.4.2. The client has proved who it is, and acts for no user. */
export function approveClient(settings: OAuth2Context, asked: TokenRequest): Approval {
  return { scopes: scopesWithin(settings, asked.client.consumer.scopes, namedScopes(asked)) };
}

/** RFC 6749 section 4.3.2. */
export async function approvePassword(settings: OAuth2Context, asked: TokenRequest): Promise<Approval> {
  const { consumer } = asked.client;
  const named = namedScopes(asked);
  const username = requiredField(asked, 'username');
  const password = requiredField(asked, 'password');
  const user = await findUserByPassword(settings, asked, { username, password, consumer });
  if (user === undefined) throw invalidGrant('The user name or the password is wrong.');
  const scopes = scopesWithin(settings, consumer.scopes, named);
  // The password grant skips the consent page, which is where `mayGrant` is otherwise called.
  if (!(await settings.mayGrant({ consumer, user, scopes }, asked.request)))
    throw invalidGrant('This user may not give this client access.');
  return { user, scopes };
}
