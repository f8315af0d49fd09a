import { destinationOf, withQuery } from '../consumers/callbacks';
import type { DocumentSettings } from '../consumers/document-settings';
import { hasAllowed } from '../grants/manage';
import { valuesOf, type Call } from '../http/call';
import type { Refusal } from '../http/refusal';
import { encodeFields, redirect, type Fields, type IssuerReply } from '../http/reply';
import type { AccountSettings } from '../pages/settings';
import { showPage } from '../pages/show';
import type { Keeping } from '../store/settings';
import type { Recipient } from './authorization-request';

export type SendBackSettings = Keeping & DocumentSettings & Pick<AccountSettings, 'pages' | 'mayRegister'>;

export function sendBack(call: Call, recipient: Recipient, fields: Fields): IssuerReply {
  return redirect(addressWith(call, recipient, fields));
}

/**
 * RFC 6749 section 4.1.2.1. But where users register consumers or bring documents, anyone could make a link on this
 * host that leads to their site (RFC 9700 section 4.11.2). So the way to one that this user has not allowed takes a click.
 */
export async function sendErrorBack(
  settings: SendBackSettings,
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
  // Where the store cannot tell, the consumer counts as a stranger.
  if (!mayBeStranger || (await hasAllowed(settings, user, asker).catch(() => false))) return redirect(url);
  const view = {
    consumer: asker.consumer,
    error: problem,
    text: message,
    destination: destinationOf(redirectUri),
    url,
  };
  return showPage(settings, call.request, 'leaving', view, status);
}

/** `iss` lets a client of several servers tell which one answers (RFC 9207). */
function addressWith(call: Call, { redirectUri }: Recipient, fields: Fields): string {
  const [state] = valuesOf(call, 'state', 'query');
  const [responseType] = valuesOf(call, 'response_type', 'query');
  const answer = encodeFields({ ...fields, state: state === '' ? undefined : state, iss: call.baseUrl });
  return responseType === 'token' ? `${redirectUri}#${answer}` : withQuery(redirectUri, answer);
}
