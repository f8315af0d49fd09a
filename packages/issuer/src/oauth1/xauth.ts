import { newGrant } from '../grants/grants';
import { findUserByPassword } from '../grants/passwords';
import { scopesFor, TOO_MANY_SCOPES } from '../grants/scopes';
import type { GrantSettings } from '../grants/settings';
import { extraFields } from '../grants/token-fields';
import { askedScopes, type Call } from '../http/call';
import { checkMethod, malformed, Refusal } from '../http/refusal';
import type { StoreSettings } from '../store/settings';
import { accessTokenReply, issueAccessToken } from './access-token';
import { checkFlow, notAccepted, rejected, required } from './refusals';
import type { OAuth1Settings } from './settings';
import type { SignedStep } from './signed';

const NAMES = ['x_auth_mode', 'x_auth_username', 'x_auth_password'];

export const isXAuth = ({ parameters }: Call): boolean => parameters.some(({ name }) => NAMES.includes(name));

/** A user's name and password for an access token, signed with the consumer's secret alone. */
export function exchangePassword(
  settings: StoreSettings & GrantSettings,
  oauth1: OAuth1Settings,
): SignedStep {
  return async (call, signer) => {
    const { consumer } = signer;
    checkFlow(consumer, 'xauth');
    checkTransport(oauth1, call);
    if (required(call, 'x_auth_mode') !== 'client_auth')
      throw rejected('x_auth_mode', 'x_auth_mode must be client_auth.');
    const attempt = {
      username: required(call, 'x_auth_username'),
      password: required(call, 'x_auth_password'),
    };
    const scopes = scopesFor(settings, consumer, askedScopes(call));
    if (!scopes) throw rejected('scope', TOO_MANY_SCOPES);

    const user = await findUserByPassword(settings, call, { ...attempt, consumer });
    if (user === undefined) throw notAccepted('permission_denied', 'The user name or the password is wrong.');
    if (!(await settings.mayGrant({ consumer, user, scopes }, call.request))) {
      throw new Refusal(403, 'permission_denied', 'This user may not give this consumer access.');
    }
    const extra = await extraFields(settings, call, {
      kind: 'access_token',
      flow: 'xauth',
      consumer,
      user,
      scopes,
    });
    const grant = newGrant(settings, signer, { user, scopes, flow: 'xauth' });
    return accessTokenReply(oauth1, await issueAccessToken(settings, oauth1, grant), extra);
  };
}

function checkTransport({ xauthTransports }: OAuth1Settings, { request, isSecure, parameters }: Call): void {
  checkMethod(request.method, ['POST']);
  if (!isSecure) throw malformed('xAuth needs TLS.');
  const stray = parameters.find(
    ({ name, source }) => NAMES.includes(name) && !xauthTransports.some((allowed) => allowed === source),
  );
  if (stray) throw rejected(stray.name, `${stray.name} may stand only in: ${xauthTransports.join(', ')}.`);
}
