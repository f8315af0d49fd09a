import { isSameSecret } from '@oauth-warden/core/internal/issuer';
import { allowsOAuth1Callback } from '../consumers/urls';
import { newGrant } from '../grants/grants';
import { extraFields, findUserByPassword } from '../grants/hooks';
import { findLiveGrant } from '../grants/live-grant';
import type { TokenEvent } from '../grants/settings';
import { valueOf, type Call } from '../http/call';
import { checkMethod, malformed, Refusal, type IssuerReply } from '../http/reply';
import type { StoredConsumer, StoredRequestToken } from '../store/records';
import { digestOf } from '../store/secrets';
import { accessTokenReply, issueAccessToken, issueInPlaceOf } from './access-token';
import type { OAuth1Context } from './settings';
import { absent, checkFlow, notAccepted, rejected, requestedScopes, required } from './signed';

const MOST_WRONG_GUESSES = 3;

/** RFC 5849 section 2.3. */
export async function exchangeRequestToken(
  settings: OAuth1Context,
  call: Call,
  { consumer }: StoredConsumer,
): Promise<IssuerReply> {
  const slot = settings.records.requestToken(required(call, 'oauth_token'));
  const verifier = valueOf(call, 'oauth_verifier');
  const now = settings.now();

  // A correct guess is counted too. Otherwise concurrent guesses could exceed the limit.
  const before = await slot.update((record) => {
    checkIsAllowed(record, now);
    return { ...record, wrongGuesses: record.wrongGuesses + (fits(record, verifier) ? 0 : 1) };
  });
  checkIsAllowed(before, now);
  if (!fits(before, verifier)) throw notAccepted('verifier_invalid', 'oauth_verifier is wrong.');
  // A callback may have been removed because an attacker receives what is sent there.
  if (before.callback !== undefined && !allowsOAuth1Callback(consumer, before.callback))
    throw notAccepted('token_rejected', 'Its callback is no longer registered. Get a new request token.');
  return replaceToken(settings, call, { flow: before.flow, grantId: before.grantId, spent: slot.digest });
}

function checkIsAllowed(
  record: StoredRequestToken | undefined,
  now: number,
): asserts record is StoredRequestToken & { grantId: string } {
  if (!record || record.expiresAt <= now)
    throw notAccepted('token_expired', 'The request token has expired.');
  if (record.state === 'declined') throw notAccepted('user_refused', 'The user denied access.');
  if (record.grantId === undefined) throw notAccepted('permission_unknown', 'The user has not answered yet.');
  if (record.wrongGuesses >= MOST_WRONG_GUESSES) {
    throw notAccepted('token_rejected', 'Too many wrong verifiers were tried. Get a new request token.');
  }
}

function fits({ flow, verifierDigest = '' }: StoredRequestToken, verifier: string | undefined): boolean {
  if (flow === 'core_1_0') return true;
  if (verifier === undefined) throw absent('oauth_verifier');
  return isSameSecret(verifierDigest, digestOf(verifier));
}

/**
 * Renews a token by the OAuth Session extension. The request is signed with the access token, even an expired one.
 * The session handle stays the same.
 */
export async function renewAccessToken(settings: OAuth1Context, call: Call): Promise<IssuerReply> {
  const sessionHandle = required(call, 'oauth_session_handle');
  const slot = settings.records.oauth1Token(required(call, 'oauth_token'));
  const token = await slot.read();
  const expected = token?.sessionHandleDigest;
  if (!token || expected === undefined || !isSameSecret(expected, digestOf(sessionHandle))) {
    throw notAccepted('token_rejected', 'oauth_session_handle does not belong to this token.');
  }
  const { grantId } = token;
  const reply = await replaceToken(settings, call, {
    flow: 'renewal',
    grantId,
    spent: slot.digest,
    sessionHandle,
  });
  // The old token is now invalid and its record will expire, so a failure here must not lose the new token.
  await slot.remove().catch(() => undefined);
  return reply;
}

interface Replacement {
  flow: TokenEvent['flow'];
  grantId: string;
  /** The digest of the request token or the access token that is handed in. */
  spent: string;
  sessionHandle?: string;
}

/** Exchanges a grant's current token for a new access token. If calls race, only one gets it. */
async function replaceToken(
  settings: OAuth1Context,
  call: Call,
  { flow, grantId, spent, sessionHandle }: Replacement,
): Promise<IssuerReply> {
  const live = await findLiveGrant(settings, grantId, 'oauth1');
  if (!live) throw notAccepted('token_revoked', 'The token was revoked.');
  const { grant, consumer, scopes } = live;
  const { user } = grant;

  if (grant.current === spent) {
    const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });
    const issued = await issueInPlaceOf(settings, grant, { spent, sessionHandle });
    if (issued) return accessTokenReply(settings, issued, extra);
  }
  throw notAccepted('token_used', 'The token was exchanged already.');
}

const XAUTH_PARAMETERS = ['x_auth_mode', 'x_auth_username', 'x_auth_password'];

export const isXAuth = ({ parameters }: Call): boolean =>
  parameters.some(({ name }) => XAUTH_PARAMETERS.includes(name));

/** Exchanges a user's name and password for an access token. The request is signed with the consumer's secret only. */
export async function exchangePassword(
  settings: OAuth1Context,
  call: Call,
  signer: StoredConsumer,
): Promise<IssuerReply> {
  const { consumer } = signer;
  const flow = 'xauth';
  checkFlow(consumer, flow);
  checkTransport(settings, call);
  if (required(call, 'x_auth_mode') !== 'client_auth')
    throw rejected('x_auth_mode', 'x_auth_mode must be client_auth.');
  const username = required(call, 'x_auth_username');
  const password = required(call, 'x_auth_password');
  const scopes = requestedScopes(settings, call, consumer);

  const user = await findUserByPassword(settings, call, { username, password, consumer });
  if (user === undefined) throw notAccepted('permission_denied', 'The user name or the password is wrong.');
  if (!(await settings.mayGrant({ consumer, user, scopes }, call.request))) {
    throw new Refusal(403, 'permission_denied', 'This user may not give this consumer access.');
  }
  const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });
  const grant = newGrant(settings, signer, { user, scopes, flow });
  return accessTokenReply(settings, await issueAccessToken(settings, grant), extra);
}

function checkTransport({ xauthTransports }: OAuth1Context, { request, isSecure, parameters }: Call): void {
  checkMethod(request.method, ['POST']);
  if (!isSecure) throw malformed('xAuth needs TLS.');
  const stray = parameters.find(
    ({ name, source }) =>
      XAUTH_PARAMETERS.includes(name) && !xauthTransports.some((allowed) => allowed === source),
  );
  if (stray) throw rejected(stray.name, `${stray.name} may stand only in: ${xauthTransports.join(', ')}.`);
}
