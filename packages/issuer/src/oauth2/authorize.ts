import { randomSecret } from '../basics/secrets';
import { withQuery } from '../consumers/callbacks';
import { newGrant, startGrant } from '../grants/grants';
import type { GrantSettings } from '../grants/settings';
import { extraFields } from '../grants/token-fields';
import { valuesOf, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import { encodeFields, redirect, type Fields, type IssuerReply } from '../http/reply';
import { askConsent } from '../pages/consent';
import type { ConsentSettings } from '../pages/settings';
import { asSignedInUser } from '../pages/signed-in';
import type { StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import {
  findRecipient,
  readAuthorizationRequest,
  type AuthorizationRequest,
  type Recipient,
} from './authorization-request';
import type { OAuth2Settings } from './settings';
import { prepareTokens } from './tokens';

/** So long, a code that comes back is known to be a stolen one. */
const KEEP_CODE_MS = 86_400_000;

/** RFC 6749 sections 4.1.1 and 4.2.1. */
export async function authorize(
  settings: ConsentSettings & Pick<GrantSettings, 'impliedScopes' | 'tokenFields'>,
  oauth2: OAuth2Settings,
  call: Call,
): Promise<IssuerReply> {
  const recipient = await findRecipient(settings, call);
  const { asker, redirectUri } = recipient;
  const { consumer } = asker;

  // Errors too are sent back only after sign-in, or anyone's link could redirect (RFC 9700 section 4.11.2).
  return asSignedInUser(settings, call, async (user) => {
    let asked: AuthorizationRequest;
    try {
      asked = readAuthorizationRequest(settings, oauth2, call, consumer);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return sendBack(call, redirectUri, { error: error.problem, error_description: error.message });
    }
    const { flow, scopes, codeChallenge } = asked;

    async function allow(): Promise<IssuerReply> {
      const grant = newGrant(settings, asker, user, scopes);
      if (flow === 'authorization_code') {
        return sendBack(call, redirectUri, {
          code: await issueCode(settings, oauth2, grant, recipient, codeChallenge),
        });
      }
      const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });
      const { accessTokenSeconds } = oauth2;
      const { fields, step } = await prepareTokens(settings, grant, { scopes, accessTokenSeconds });
      await startGrant(settings, grant, step);
      return sendBack(call, redirectUri, { ...fields, ...extra });
    }
    const decline = (): IssuerReply => sendBack(call, redirectUri, { error: 'access_denied' });
    return askConsent(settings, call, { consumer, user, scopes, callback: redirectUri, allow, decline });
  });
}

async function issueCode(
  settings: Keeping,
  { codeSeconds }: OAuth2Settings,
  grant: StoredGrant,
  { redirectUri, isRedirectUriNamed }: Recipient,
  codeChallenge: string | undefined,
): Promise<string> {
  const code = randomSecret();
  const slot = settings.records.code(code);
  const expiresAt = settings.now() + codeSeconds * 1000;
  const keepUntil = expiresAt + KEEP_CODE_MS;
  await slot.create({
    grantId: grant.id,
    expiresAt,
    redirectUri,
    isRedirectUriNamed,
    codeChallenge,
    keepUntil,
  });
  await startGrant(settings, grant, { current: slot.digest, keepUntil: expiresAt });
  return code;
}

/** `iss` lets a client of several servers tell which one answers (RFC 9207). */
function sendBack(call: Call, redirectUri: string, fields: Fields): IssuerReply {
  const [state] = valuesOf(call, 'state', 'query');
  const [responseType] = valuesOf(call, 'response_type', 'query');
  const answer = encodeFields({ ...fields, state: state === '' ? undefined : state, iss: call.baseUrl });
  return redirect(responseType === 'token' ? `${redirectUri}#${answer}` : withQuery(redirectUri, answer));
}
