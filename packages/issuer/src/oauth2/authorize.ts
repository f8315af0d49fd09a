import { findFreshClient } from '../consumers/clients';
import { allowsRedirectUri, destinationOf, withQuery } from '../consumers/urls';
import { newGrant, startGrant } from '../grants/grants';
import { extraFields } from '../grants/hooks';
import { TOO_MANY_SCOPES } from '../grants/live-grant';
import { hasAllowed } from '../grants/manage';
import { askedScopes, valueOf, valuesOf, type Call } from '../http/call';
import { encodeFields, malformed, redirect, Refusal, type Fields, type IssuerReply } from '../http/reply';
import type { RefusalFor } from '../http/router';
import { askConsent, StaleForm } from '../pages/consent';
import { asSignedInUser, showPage } from '../pages/show';
import type { Consumer } from '../store/consumer';
import type { StoredConsumer, StoredGrant } from '../store/records';
import { randomSecret } from '../store/secrets';
import { askedResources } from './resources';
import type { OAuth2Context } from './settings';
import { oauth2ScopesFor, prepareTokens } from './tokens';

/** How long a code is remembered after it expires, so that its reuse is detected. */
const KEEP_CODE_MS = 86_400_000;

/** RFC 6749 sections 4.1.1 and 4.2.1. */
export async function authorize(
  settings: OAuth2Context,
  call: Call,
  refusalFor: RefusalFor,
): Promise<IssuerReply> {
  const recipient = await findRecipient(settings, call);
  // Errors too are redirected only after sign-in. Otherwise anyone's link would be an open redirect (RFC 9700 section
  // 4.11.2).
  return asSignedInUser(settings, call, async (user) => {
    try {
      return await askUser(settings, call, recipient, user);
    } catch (error) {
      // A stale form may be forged, so it is not reported to the client.
      if (error instanceof StaleForm) throw error;
      return sendErrorBack(settings, call, recipient, user, refusalFor(error));
    }
  });
}

function askUser(
  settings: OAuth2Context,
  call: Call,
  recipient: Recipient,
  user: string,
): Promise<IssuerReply> {
  const { asker, redirectUri: callback } = recipient;
  const { consumer } = asker;
  // `valueOf` throws if `state` was sent twice.
  valueOf(call, 'state', 'query');
  const flow = parseFlow(valueOf(call, 'response_type', 'query'));
  if (!consumer.flows.includes(flow)) {
    throw new Refusal(400, 'unauthorized_client', 'This client is not registered for this response_type.');
  }
  const scopes = oauth2ScopesFor(settings, consumer, askedScopes(call, 'query'));
  if (!scopes) throw new Refusal(400, 'invalid_scope', TOO_MANY_SCOPES);
  const resources = askedResources(settings.resources, call, 'query', consumer);
  // This is not refused, because the client may be calling an API that is guarded with `issuer.lookups`.
  if ((settings.resources?.size ?? 0) > 1 && !resources && consumer.documentHost !== undefined) {
    settings.warnOfNoResource(
      `oauth-warden: a client from ${consumer.documentHost} sent no resource parameter, so issuer.lookupsFor() will reject its token. An MCP client must send the MCP server's URL as resource.`,
    );
  }
  const codeChallenge = flow === 'implicit' ? undefined : parseChallenge(settings, call, consumer);
  const sendBack = (fields: Fields): IssuerReply => redirect(addressWith(call, recipient, fields));

  const allow = async (): Promise<IssuerReply> => {
    const grant = newGrant(settings, asker, { user, scopes, resources, flow });
    if (flow === 'authorization_code')
      return sendBack({ code: await issueCode(settings, grant, recipient, codeChallenge) });
    const extra = await extraFields(settings, call, { kind: 'access_token', flow, consumer, user, scopes });
    const { fields, step } = await prepareTokens(settings, grant, { scopes });
    await startGrant(settings, grant, step);
    return sendBack({ ...fields, ...extra });
  };
  // The redirect is safe, because the user clicked on a page that named the destination.
  const decline = (): IssuerReply => sendBack({ error: 'access_denied' });
  return askConsent(settings, call, { asker, user, scopes, resources, callback, allow, decline });
}

async function issueCode(
  settings: OAuth2Context,
  grant: StoredGrant,
  { redirectUri, isRedirectUriNamed }: Recipient,
  codeChallenge: string | undefined,
): Promise<string> {
  const code = randomSecret();
  const slot = settings.records.code(code);
  const expiresAt = settings.now() + settings.codeSeconds * 1000;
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

/** The client, and the redirect URI that was verified for it. */
interface Recipient {
  asker: StoredConsumer;
  redirectUri: string;
  isRedirectUriNamed: boolean;
}

const S256_CHALLENGE = /^[\w-]{43}$/;

/** An error here is shown to the user and never causes a redirect (RFC 6749 section 4.1.2.1). */
async function findRecipient(settings: OAuth2Context, call: Call): Promise<Recipient> {
  const key = valueOf(call, 'client_id', 'query');
  const asker = key === undefined ? undefined : await findFreshClient(settings, key, call, true);
  if (!asker) throw malformed('The application that sent you here is not known.');
  const { callbacks } = asker.consumer;
  const named = valueOf(call, 'redirect_uri', 'query');
  const redirectUri = named ?? (callbacks.length === 1 ? callbacks[0] : undefined);
  if (redirectUri === undefined || !allowsRedirectUri(asker.consumer, redirectUri, settings)) {
    throw malformed('The application did not name an address that it has registered to send you back to.');
  }
  return { asker, redirectUri, isRedirectUriNamed: named !== undefined };
}

function parseFlow(responseType: string | undefined): 'authorization_code' | 'implicit' {
  if (responseType === 'code') return 'authorization_code';
  if (responseType === 'token') return 'implicit';
  if (responseType === undefined) throw malformed('The request lacks response_type.');
  throw new Refusal(400, 'unsupported_response_type', 'response_type must be code or token.');
}

function parseChallenge({ requirePkce }: OAuth2Context, call: Call, { type }: Consumer): string | undefined {
  const challenge = valueOf(call, 'code_challenge', 'query');
  const method = valueOf(call, 'code_challenge_method', 'query');
  if (challenge === undefined && method === undefined && type === 'confidential' && !requirePkce)
    return undefined;
  if (challenge === undefined) throw malformed('The request lacks code_challenge (PKCE).');
  // A missing PKCE method means `plain` (RFC 7636 section 4.3), which shows the verifier to anyone who sees the
  // request.
  if (method !== 'S256') throw malformed('code_challenge_method must be S256.');
  if (!S256_CHALLENGE.test(challenge)) throw malformed('code_challenge must be a SHA-256 hash in base64url.');
  return challenge;
}

/**
 * Redirects with an error (RFC 6749 section 4.1.2.1). If anyone can create a client, this would be an open
 * redirect (RFC 9700 section 4.11.2). So a client that the user has not allowed gets a page with a link instead.
 */
async function sendErrorBack(
  settings: OAuth2Context,
  call: Call,
  recipient: Recipient,
  user: string,
  { status, problem, message }: Refusal,
): Promise<IssuerReply> {
  const { asker, redirectUri } = recipient;
  const url = addressWith(call, recipient, { error: problem, error_description: message });
  const mayBeStranger =
    settings.mayRegister !== undefined ||
    (asker.consumer.documentHost !== undefined && !settings.documents?.areListed);
  // If the store fails, the client is treated as one that the user has not allowed.
  if (!mayBeStranger || (await hasAllowed(settings, user, asker).catch(() => false))) return redirect(url);
  const destination = destinationOf(redirectUri);
  const view = { consumer: asker.consumer, error: problem, text: message, destination, url };
  return showPage(settings, call.request, 'leaving', view, status);
}

/** `iss` tells a client of several authorization servers which one responded (RFC 9207). */
function addressWith(call: Call, { redirectUri }: Recipient, fields: Fields): string {
  const [state] = valuesOf(call, 'state', 'query');
  const [responseType] = valuesOf(call, 'response_type', 'query');
  const answer = encodeFields({ ...fields, state: state === '' ? undefined : state, iss: call.baseUrl });
  return responseType === 'token' ? `${redirectUri}#${answer}` : withQuery(redirectUri, answer);
}
