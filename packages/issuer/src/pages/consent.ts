import type { Awaitable } from '@oauth-warden/core/internal/checks';
import { destinationOf, isOnDevice } from '../consumers/urls';
import { valueOf, type Call } from '../http/call';
import { Refusal, type IssuerReply } from '../http/reply';
import type { Consumer } from '../store/consumer';
import type { StoreSettings } from '../store/records';
import { digestOf, randomSecret } from '../store/secrets';
import type { PageSettings } from './settings';
import { describeScopes, showPage } from './show';

interface Question {
  consumer: Consumer;
  user: string;
  scopes: string[];
  resources?: string[];
  callback: string | undefined;
  allow: () => Awaitable<IssuerReply>;
  decline: () => Awaitable<IssuerReply>;
}

/** Shows the consent page, or takes the answer that was posted from it. Both protocols ask this way. */
export async function askConsent(
  settings: PageSettings,
  call: Call,
  question: Question,
): Promise<IssuerReply> {
  const { consumer, user, scopes, resources, callback } = question;
  if (!(await settings.mayGrant({ consumer, user, scopes }, call.request))) {
    throw new Refusal(
      403,
      'access_denied',
      'Your account cannot give this application the access that it asks for.',
    );
  }
  // Its owner can change a consumer while the page is open, and the user allows only what was shown.
  const terms = JSON.stringify([scopes, callback]);
  const decision = valueOf(call, 'decision', 'form');
  if (decision !== undefined) {
    await spendFormToken(settings, call, user, terms);
    return decision === 'allow' ? question.allow() : question.decline();
  }
  return showPage(settings, call.request, 'consent', {
    consumer,
    user,
    scopes: describeScopes(settings, scopes),
    ...(resources && { resources }),
    destination: callback && destinationOf(callback),
    ...(consumer.documentHost !== undefined &&
      callback !== undefined && { isOnDevice: isOnDevice(callback) }),
    formToken: await issueFormToken(settings, call, user, terms),
  });
}

// Against CSRF. The tokens are in the store, so they need no cookie or shared key, and work on any server.

const FORM_TOKEN_MS = 3_600_000;

/** A form that is forged, old or sent twice. */
export class StaleForm extends Refusal {
  constructor(message: string) {
    super(403, 'invalid_request', message);
  }
}

/** Good once, for this user and this address, and only while the `terms` that the page shows are the same. */
export async function issueFormToken(
  { records, now }: StoreSettings,
  call: Call,
  user: string,
  terms?: string,
): Promise<string> {
  const token = randomSecret();
  await records.formToken(token).create({
    user,
    targetDigest: addressOf(call),
    termsDigest: terms && digestOf(terms),
    keepUntil: now() + FORM_TOKEN_MS,
  });
  return token;
}

export async function spendFormToken(
  { records }: StoreSettings,
  call: Call,
  user: string,
  terms = '',
): Promise<void> {
  const token = valueOf(call, 'form_token', 'form');
  // Browsers say where a form came from, which holds even against a token that has leaked.
  const site = call.request.headers['sec-fetch-site'];
  const isFromOurPage = call.request.method === 'POST' && site !== 'cross-site' && site !== 'same-site';
  const issued = isFromOurPage && token !== undefined ? await records.formToken(token).remove() : undefined;
  if (issued?.user !== user || issued.targetDigest !== addressOf(call))
    throw new StaleForm('This form has expired or was sent already. Open the page again.');
  if (issued.termsDigest !== undefined && issued.termsDigest !== digestOf(terms))
    throw new StaleForm('The application has changed what it asks for. Open the page again.');
}

const addressOf = ({ baseUrl, request }: Call): string => digestOf(baseUrl + request.target);
