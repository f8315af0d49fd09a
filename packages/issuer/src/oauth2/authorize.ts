import { randomSecret } from '../basics/secrets';
import { newGrant, startGrant } from '../grants/grants';
import type { GrantSettings } from '../grants/settings';
import { extraFields } from '../grants/token-fields';
import type { Call } from '../http/call';
import type { IssuerReply } from '../http/reply';
import type { RefusalFor } from '../http/router';
import { askConsent } from '../pages/consent';
import { StaleForm } from '../pages/form-token';
import type { ConsentSettings } from '../pages/settings';
import { asSignedInUser } from '../pages/signed-in';
import type { StoredGrant } from '../store/records';
import type { Keeping } from '../store/settings';
import { findRecipient, readAuthorizationRequest, type Recipient } from './authorization-request';
import { sendBack, sendErrorBack, type SendBackSettings } from './send-back';
import type { OAuth2Settings } from './settings';
import { prepareTokens } from './tokens';

/** So long, a code that comes back is known to be a stolen one. */
const KEEP_CODE_MS = 86_400_000;

type AuthorizeSettings = ConsentSettings &
  SendBackSettings &
  Pick<GrantSettings, 'impliedScopes' | 'tokenFields'>;

/** RFC 6749 sections 4.1.1 and 4.2.1. */
export async function authorize(
  settings: AuthorizeSettings,
  oauth2: OAuth2Settings,
  call: Call,
  refusalFor: RefusalFor,
): Promise<IssuerReply> {
  const recipient = await findRecipient(settings, oauth2, call);
  // Errors too are sent back only after sign-in, or anyone's link could redirect (RFC 9700 section 4.11.2).
  return asSignedInUser(settings, call, async (user) => {
    try {
      return await askUser(settings, oauth2, call, recipient, user);
    } catch (error) {
      // The form may be a forgery, and says nothing about the client's request.
      if (error instanceof StaleForm) throw error;
      return sendErrorBack(settings, call, recipient, user, refusalFor(error));
    }
  });
}

function askUser(
  settings: AuthorizeSettings,
  oauth2: OAuth2Settings,
  call: Call,
  recipient: Recipient,
  user: string,
): Promise<IssuerReply> {
  const { asker, redirectUri } = recipient;
  const { consumer } = asker;
  const { flow, scopes, resources, codeChallenge } = readAuthorizationRequest(
    settings,
    oauth2,
    call,
    consumer,
  );

  async function allow(): Promise<IssuerReply> {
    const grant = newGrant(settings, asker, { user, scopes, resources, flow });
    if (flow === 'authorization_code')
      return sendBack(call, recipient, {
        code: await issueCode(settings, oauth2, grant, recipient, codeChallenge),
      });
    const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });
    const { fields, step } = await prepareTokens(settings, oauth2, grant, { scopes });
    await startGrant(settings, grant, step);
    return sendBack(call, recipient, { ...fields, ...extra });
  }
  // The user has clicked, on a page that named the destination.
  const decline = (): IssuerReply => sendBack(call, recipient, { error: 'access_denied' });
  return askConsent(settings, call, {
    consumer,
    user,
    scopes,
    resources,
    callback: redirectUri,
    allow,
    decline,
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
